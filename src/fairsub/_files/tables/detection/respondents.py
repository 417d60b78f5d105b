"""Who answered a form: the columns that identify people, and the responses that replace others."""

import re

from fairsub._errors import InputError
from fairsub._files.options import word_of
from fairsub._files.spelling import spelt
from fairsub._files.tables.detection.draft import Draft
from fairsub._files.tables.headings import ALSO_A_THING, IDENTITY, are_names, is_value, nth_choice
from fairsub._files.tables.layout import Role

_NAME = re.compile(r"\b(?:(?:sur|vor|nach)?name[0-9]?|(?:pré)?nom|nombre|naam)\b")
_NUMBER = re.compile(r"\b(?:number|numéro|número|nummer)\b|. id\b")
_WHO = re.compile(r"who(?: are you| is this)?\W*")
_NOBODY = ("", "anonymous")


class Respondents:
    """Responses are counted from 0, in the order of `Draft.body`.

    Attributes:
        personal: The columns that say who someone is.
        repeats: For each response that a later one replaces, that later one.
    """

    def __init__(self, draft: Draft, spared: set[int]) -> None:
        self._draft, self._titles = draft, list(map(word_of, draft.top))
        named, rows = draft.having(Role.AGENT), [draft.view.rows[r] for r in draft.body()]
        self._cells = {
            c: [word_of(row[c]) for row in rows]
            for c, title in enumerate(self._titles)
            if c in (0, *named) or not ("[" in title or nth_choice(title))
        }
        self.personal = [c for c in self._cells if c not in spared and self._is_personal(c)]
        self._filled = [c for c in self.personal if set(self._cells[c]).isdisjoint(_NOBODY)]
        addresses = [c for c in named or self._filled if self._is_address(c)][:1]
        if named:  # An address that the caller names decides by itself.
            self.repeats = self._repeats(named, [] if named == addresses else self.personal)
        else:
            self.repeats = self._repeats(addresses or self._filled, self.personal, bool(addresses))

    def _is_address(self, c: int) -> bool:
        title = self._titles[c]
        return title == "username" or (title != "phone" and bool(IDENTITY.fullmatch(title)))

    def _is_personal(self, c: int) -> bool:
        """Under a heading that could also be an item's, bids and small numbers are values."""
        title, cells = self._titles[c], set(self._cells[c]) - {""}
        if _NAME.fullmatch(title) or (self._is_address(c) and not ALSO_A_THING.fullmatch(title)):
            return True
        are_long_numbers = all(re.fullmatch("[a-z]{0,3}[0-9]{5,}", cell) for cell in cells)
        if _NAME.search(title) or _WHO.fullmatch(title) or IDENTITY.fullmatch(title):
            return are_long_numbers or not all(is_value(cell, self._draft.said) for cell in cells)
        return bool(_NUMBER.search(title) and cells and are_long_numbers)

    def _repeats(self, keys: list[int], others: list[int], loosely: bool = False) -> dict[int, int]:
        """The `keys` must be equal, and the `others` must not contradict each other."""
        later: dict[tuple[str, ...], list[int]] = {}
        repeats = {}
        columns = [self._cells[c] for c in others]
        for k, key in reversed([*enumerate(zip(*(self._cells[c] for c in keys), strict=True))]):
            alike = later.setdefault(key, [])
            same = [j for j in alike[:50] if all(_agree(x[k], x[j], loosely) for x in columns)]
            if same and any(key):
                repeats[k] = same[0]
            else:
                alike.append(k)
        return repeats

    def columns(self) -> list[int]:
        """One that tells all the people apart, a name before an address; or several together."""
        draft, filled = self._draft, self._filled
        names = [c for c in filled if _NAME.search(self._titles[c])]
        others = [c for c in filled if c not in names]
        if names and not any(map(self._is_address, others)):
            self._question(names[0])
        pairs = self.repeats.items()
        is_respelt = any(self._cells[c][k] != self._cells[c][j] for c in names for k, j in pairs)
        singles = others if is_respelt else names + others
        for choice in (*([c] for c in singles), names, filled):
            if choice and self._tell_apart(choice):
                return choice
        partly = [c for c in self.personal if c not in filled and {*self._cells[c]} - {*_NOBODY}]
        if partly:
            k = next(k for k, cell in enumerate(self._cells[partly[0]]) if cell in _NOBODY)
            draft.doubts.append(
                f"{draft.view.place(draft.body()[k], partly[0])} has no name, so "
                f"{draft.view.titled(0)} heads the agents; fill in every name to have those used"
            )
        return [0]

    def _tell_apart(self, columns: list[int]) -> bool:
        people = len(self._cells[0]) - len(self.repeats)
        return len(set(zip(*(self._cells[c] for c in columns), strict=True))) >= people

    def _question(self, name: int) -> None:
        """Ask if another column says who, or comes first and tells apart what the name does not."""
        draft = self._draft
        for c, cells in self._cells.items():
            comes_first = 0 < c < name and c not in self.personal and "time" not in self._titles[c]
            differs = comes_first and self.repeats and len(set(cells)) == len(cells)
            if (differs or _WHO.fullmatch(self._titles[c])) and are_names(cells, draft.said):
                usable = [x for x in (c, name) if self._tell_apart([x])]
                advice = (spelt(agent_column=draft.name_of(x)) for x in usable or [c])
                raise InputError(
                    f"{draft.view.titled(c)} or {draft.view.titled(name)} could head the agents; "
                    f"say which with {' or '.join(advice)}"
                )


def _agree(one: str, other: str, loosely: bool) -> bool:
    """With the same address, a name may be spelt `loosely`, as Ann and Annie."""
    if one == other or one in _NOBODY or other in _NOBODY:
        return True
    fewer, more = sorted((one.split(), other.split()), key=len)
    return loosely and all(
        word.isalpha() and any(word.startswith(x[:3]) or x.startswith(word[:3]) for x in more)
        for word in fewer
    )
