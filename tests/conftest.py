import json
import os
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(2024)


@pytest.fixture(scope="session")
def data():
    """The folder of real files, which belong to other people and are not part of fairsub."""
    if not os.environ.get("FAIRSUB_DATA"):
        pytest.skip("FAIRSUB_DATA does not name the folder of real files")
    return Path(os.environ["FAIRSUB_DATA"]).resolve()


@pytest.fixture(scope="session")
def known():
    """Optima proven with CP-SAT, and answers from other projects' tests."""
    return json.loads((Path(__file__).parent / "known_answers.json").read_text())
