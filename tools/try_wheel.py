"""Runs the manual's examples with an installed fairsub, in a folder outside the checkout.

    python tools/try_wheel.py [command] [comparison]

`command` is the README's main job, and needs no extra. `comparison` needs the extra `plot`.
"""

import contextlib
import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib.metadata import files
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "src/fairsub"


def require_every_file() -> None:
    """The wheel must have the stubs and the data, such as the benchmark's best known figures."""
    shipped = {path.as_posix() for path in files("fairsub") or ()}
    for path in PACKAGE.rglob("*"):
        name = path.relative_to(PACKAGE.parent).as_posix()
        if path.is_file() and path.suffix not in (".pyc", ".so") and name not in shipped:
            sys.exit(f"The wheel lacks {name}.")


def first_block(page: str, language: str, word: str) -> str:
    blocks = re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    return next(block for block in blocks if word in block)


def command() -> None:
    line, expected = first_block("README.md", "console", "fairsub allocate").split("\n", 1)
    program = Path(sysconfig.get_path("scripts"), "fairsub")
    run = subprocess.run(
        [program, *shlex.split(line)[2:], "--report", "report.html"],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PYTHONUTF8": "1"},
    )
    shown = run.stderr + run.stdout
    print(line, shown, sep="\n")
    options = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    if run.returncode or not doctest.OutputChecker().check_output(expected, shown, options):
        sys.exit("That is not what the README shows.")


def comparison() -> None:
    block = first_block("docs/experiments.md", "pycon", "compare(")
    example = doctest.DocTestParser().get_doctest(block, {}, "comparison", None, 0)
    if doctest.DocTestRunner().run(example, clear_globs=False).failed:
        sys.exit("The comparison in docs/experiments.md failed.")
    summary = example.globs["comparison"].summary()
    print(summary)
    if any(figures["errors"] for figures in summary.values()):
        sys.exit("A rule failed in the comparison.")


TRIALS = {"command": command, "comparison": comparison}

if __name__ == "__main__":
    require_every_file()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(ROOT / "examples", "examples")
        for name in sys.argv[1:] or TRIALS:
            TRIALS[name]()
