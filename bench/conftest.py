import pytest

_LINES: list[str] = []


@pytest.fixture(autouse=True)
def _keep_ratios(benchmark, request):
    yield
    ratios = ", ".join(f"{name} {value:.3g}" for name, value in benchmark.extra_info.items())
    _LINES.extend([f"{request.node.name}: {ratios}"] * bool(ratios))


def pytest_terminal_summary(terminalreporter):
    """pytest-benchmark saves the ratios, but does not show them."""
    for line in _LINES:
        terminalreporter.write_line(line)
