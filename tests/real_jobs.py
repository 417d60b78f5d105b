"""Constrained instances from the real files, which lie in the folder `data`."""

import csv
import json
from pathlib import Path

import numpy as np

import fairsub


def midl(data: Path, least: int = 0) -> fairsub.Additive:
    """Papers are the agents. Each gets three reviewers, who take from `least` to four papers."""
    scores = np.load(data / "midl/scores.npy").T
    return fairsub.Additive(scores, capacities=3, minimums=3, copies=4, min_copies=least)


def aamas(data: Path) -> fairsub.Additive:
    """AAMAS 2021. Papers are the agents. Each gets three reviewers, who take up to three papers."""
    with open(data / "preflib/00037-00000003.csv", newline="") as file:
        reviewers, papers, bids = np.array(list(csv.reader(file))[1:]).T
    rows, columns = (np.unique(names, return_inverse=True)[1] for names in (papers, reviewers))
    scores = np.full((rows.max() + 1, columns.max() + 1), 0.25)
    scores[rows, columns] = np.select([bids == "yes", bids == "maybe"], [1, 0.5], 0.25)
    conflicts = np.zeros(scores.shape, bool)
    conflicts[rows, columns] = bids == "conflict"
    return fairsub.Additive(
        scores, forbidden=conflicts, capacities=3, minimums=3, copies=3, min_copies=0
    )


def umass(data: Path) -> fairsub.Additive:
    """Students and the courses that they approve. Welfare is the number of seats filled."""
    survey = json.loads((data / "umass/courses.json").read_text())
    approves = dict(enumerate(survey.pop("approves")))
    values = np.zeros((len(approves), len(survey["copies"])), int)
    for student, courses in approves.items():
        values[student, courses] = 1
    return fairsub.Additive(values, allowed=approves, complete=False, **survey)
