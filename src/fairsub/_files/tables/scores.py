"""From words, categories and ranks to values."""

from typing import Any

from fairsub._errors import InputError, counted, listing
from fairsub._files.options import FORBIDDEN, Options, word_of
from fairsub._valuations.numbers import show

BARRING = ("conflict", "conflicts", "conflict of interest", "coi", FORBIDDEN)
BIDS = ("yes", "maybe", "no answer", "no")


def score_levels(levels: list[str], options: Options) -> list[Any]:
    """The number for each of these named levels, which are in order from the best."""
    scores, words = options.scores, [word_of(level) for level in levels]
    open_words = [word for word in words if word not in BARRING]
    if isinstance(scores, dict):
        for word in (word for word in open_words if word not in scores):
            raise InputError(
                f"--scores has no value for {word!r}; the levels are {listing(levels)}"
            )
        return [scores.get(word, FORBIDDEN) for word in words]
    count = len(open_words)
    if scores is None:
        scores = list(range(1, count + 1) if options.chores else range(count - 1, -1, -1))
    elif len(scores) == len(words):
        scores = [score for score, word in zip(scores, words, strict=True) if word not in BARRING]
    if len(scores) != count:
        raise InputError(
            f"--scores has {counted(len(scores), 'number')} for the {counted(count, 'level')} "
            f"{listing(open_words)}; give one each"
        )
    if options.scores is None:
        assumed = ", ".join(
            f"{w} = {show(s)}" for w, s in zip(open_words[:12], scores, strict=False)
        )
        kind = "costs" if options.chores else "scores"
        options.notes.append(f"Borda {kind} are assumed: {assumed} (--scores changes that)")
    remaining = iter(scores)
    return [FORBIDDEN if word in BARRING else next(remaining) for word in words]


def vocabulary(words: set[str], options: Options) -> dict[str, Any]:
    """What the words of a table are worth, as far as that is known. A blank among bids is "no"."""
    known: dict[str, Any] = dict.fromkeys(BARRING, FORBIDDEN)
    if isinstance(options.scores, dict):
        known |= options.scores
    elif not words.isdisjoint(BIDS):
        levels = [bid for bid in BIDS if bid in words or bid in ("yes", "no")]
        for bid in ("maybe", "no answer"):  # The scores may allow for a bid that nobody made.
            if len(options.scores or ()) > len(levels):
                levels = [level for level in BIDS if level in levels or level == bid]
        known |= zip(levels, score_levels(levels, options), strict=True)
    return known
