"""Knowing another program's export, and finding the people and the answers in that of a form."""

import re
from typing import Any

from fairsub._errors import InputError
from fairsub._files.notes import Note, spelt
from fairsub._files.options import word_of
from fairsub._files.tables.columns import matches
from fairsub._files.tables.detection.draft import NAMES_IT, Draft
from fairsub._files.tables.detection.totals import is_total
from fairsub._files.tables.exports import EXPORTS, Export
from fairsub._files.tables.grid import is_number
from fairsub._files.tables.headings import (
    ALSO_A_THING,
    CAN,
    CANNOT,
    IDENTITY,
    are_names,
    in_brackets,
    is_corner,
    is_label,
    nth_choice,
)
from fairsub._files.tables.layout import Role
from fairsub._files.tables.lists import entries

_NAME = re.compile(r"\b(?:(?:sur|vor|nach)?name[0-9]?|(?:pré)?nom|nombre|naam)\b")
_NUMBER = re.compile(r"\b(?:number|numéro|número|nummer|id)\b")
_WHO = re.compile(r"who(?: are you| is this)?\W*")
_NOBODY = ("", "anonymous")


def export_of(draft: Draft) -> Export | None:
    rows = draft.view.rows[:50]
    # A heading such as Timestamp over a number is an item's name, unless it comes first.
    top = list(map(word_of, rows[0][:50]))
    timed = [x for c, x in enumerate(top) if c == 0 or not is_number(rows[-1][c])]
    for export in EXPORTS:
        if export.line:
            lines = ("\t".join(map(word_of, row)) for row in rows if not is_total(row[0]))
            is_headed = is_corner(rows[0][0]) or is_total(rows[0][0])
            if not is_headed and all(re.fullmatch(export.line, x) for x in lines):
                return export
        elif all(
            any(re.fullmatch(sign, title) for title in (top if export.long else timed))
            for sign in export.headings
        ):
            return export
    return None


def as_form(draft: Draft, export: Export) -> None:
    """Give a role to every column but the answers. Of one person's responses, the last counts."""
    draft.require_all_rows()
    draft.imply(header=True)
    top, said = list(map(word_of, draft.top)), draft.said
    spared = draft.spared() | {c for name in said.aside.values() for c in matches(name, top)}
    for r in draft.body():
        if is_total(draft.view.rows[r][0]) and re.fullmatch(export.bookkeeping or "", top[0]):
            draft.give_row(r, Role.TOTAL, "holds totals and is left out", "")
    rows = [draft.view.rows[r] for r in draft.body()]
    questions = {c for c, title in enumerate(top) if c and title.endswith("]")} - {
        *draft.having(Role.AGENT)
    }
    columns = {c: [word_of(row[c]) for row in rows] for c in range(len(top)) if c not in questions}
    personal = {c: x for c, x in columns.items() if c not in spared and _is_personal(top[c], x)}
    named = draft.having(Role.AGENT)
    if len(named) == 1 and _is_address(top[named[0]]):
        repeats = _repeats({named[0]: columns[named[0]]}, top, named)
    else:
        repeats = _repeats(personal | {c: columns[c] for c in named}, top, named)
    who = named or _respondents(draft, columns, personal, repeats)
    for c in who:
        draft.give(
            c,
            Role.AGENT,
            "" if named else f"heads the agents in this export of {export.name}",
            "--agent-column changes that",
        )
    both = spelt(agent_column=",".join(map(draft.name_of, dict.fromkeys([*who, 0]))))
    for r in [r for k, r in enumerate(draft.body()) if k in repeats and not said.verbatim]:
        draft.give_row(
            r, Role.REPEAT, "is left out for a later answer", f"{both} keeps both", who[0]
        )
    for c in draft.free():
        if c not in spared and (c in personal or re.fullmatch(export.bookkeeping or "", top[c])):
            draft.give(c, Role.BOOKKEEPING, "heads a column that is left out", NAMES_IT)
    draft.export = export
    _choose_answers(draft, [c for c in draft.free() if c not in spared - draft.spared()])


def _is_address(title: str) -> bool:
    return title != "phone" and bool(IDENTITY.fullmatch(title) or title == "username")


def _is_personal(title: str, cells: list[str]) -> bool:
    """Under a heading that could also be an item's, small numbers are values."""
    filled = [cell for cell in cells if cell]
    if "[" in title or nth_choice(title):
        return False
    if _NAME.fullmatch(title) or (_is_address(title) and not ALSO_A_THING.fullmatch(title)):
        return True
    if _NAME.search(title) or IDENTITY.fullmatch(title):
        return not filled or not all(is_number(cell) and len(cell) < 5 for cell in filled)
    is_number_of = title != "id" and _NUMBER.search(title)
    return bool(
        is_number_of and filled and all(re.fullmatch("[a-z]{0,3}[0-9]{5,}", x) for x in filled)
    )


def _repeats(columns: dict[int, list[str]], top: list[str], named: list[int]) -> dict[int, int]:
    """For each response that a later one replaces, that later one. All that identifies must agree.

    With the same address, a name may be spelt another way, as Ann and Annie.
    """
    filled = [c for c, cells in columns.items() if {*cells}.isdisjoint(_NOBODY)]
    keys = named or [c for c in filled if _is_address(top[c])][:1] or filled

    def agree(one: str, other: str) -> bool:
        if one == other or one in _NOBODY or other in _NOBODY:
            return True
        fewer, more = sorted((one.split(), other.split()), key=len)
        spelt_alike = all(
            x.isalpha() and any(x[:3].startswith(y[:3]) or y.startswith(x[:3]) for y in more)
            for x in fewer
        )
        return spelt_alike and not named and _is_address(top[keys[0]])

    later: dict[Any, list[int]] = {}
    found = {}
    for k, key in reversed(list(enumerate(zip(*(columns[c] for c in keys), strict=True)))):
        others = later.setdefault(key, [])
        same = [j for j in others[:50] if all(agree(x[k], x[j]) for x in columns.values())]
        if same and any(key):
            found[k] = same[0]
        else:
            others.append(k)
    return found


def _respondents(
    draft: Draft,
    columns: dict[int, list[str]],
    personal: dict[int, list[str]],
    repeats: dict[int, int],
) -> list[int]:
    """A column that tells all the people apart, a name before an address; or several together."""
    top, people = list(map(word_of, draft.top)), len(columns[0]) - len(repeats)
    filled = [c for c, cells in personal.items() if {*cells}.isdisjoint(_NOBODY)]
    names = [c for c in filled if _NAME.search(top[c])]
    rivals = [
        c
        for c in draft.free()[1:]
        if c in columns.keys() - personal.keys()
        and len(set(columns[c])) == len(columns[c])
        and are_names(columns[c], draft.said)
        and (
            _WHO.fullmatch(top[c])
            or (repeats and c < min(filled) and "time" not in top[c] and not nth_choice(top[c]))
        )
    ]
    if rivals and names and names == filled:
        one, other = (spelt(agent_column=draft.name_of(c)) for c in (rivals[0], names[0]))
        raise InputError(
            f"{draft.view.titled(rivals[0])} or {draft.view.titled(names[0])} could head the "
            f"agents; say which with {one} or {other}"
        )
    respelt = any(personal[c][k] != personal[c][j] for c in names for k, j in repeats.items())
    for choice in [
        *([c] for c in ([] if respelt else names)),
        *([c] for c in filled if c not in names),
        names,
        filled,
        rivals[:1],
    ]:
        if choice and len(set(zip(*(columns[c] for c in choice), strict=True))) == people:
            return choice
    for c, cells in personal.items():
        if c not in filled and set(cells) - {*_NOBODY}:
            r = draft.body()[next(k for k, cell in enumerate(cells) if cell in _NOBODY)]
            draft.doubts.append(
                f"{draft.view.place(r, c)} has no name, so {draft.view.titled(0)} heads the "
                "agents; fill in every name to have those used"
            )
            break
    return [0]


def _choose_answers(draft: Draft, answers: list[int]) -> None:
    """Lists of choices; or else a grid of items, a ranking, ticks, or the columns with values."""
    said, top = draft.said, draft.top
    if said.columns is not None:
        answers = [c for c in draft.named("columns", said.columns) if c in answers]
    rows = [draft.view.rows[r] for r in draft.body()]
    filled = {c: set(map(str, {row[c] for row in rows})) - {""} for c in answers}
    ended = [c for c in answers if filled[c] and all(x.endswith(";") for x in filled[c])]
    rankings = [c for c in ended if len({frozenset(entries(x, ";")) for x in filled[c]}) == 1]
    ticks = [
        c
        for c in answers
        if c in ended or (CAN.search(word_of(top[c])) and any(";" in x for x in filled[c]))
    ]
    choices = [c for c in answers if nth_choice(top[c])]
    grid = [c for c in answers if str(top[c]).endswith("]")]
    values = [c for c in answers if not all(is_label(x, said) for x in filled[c])]
    if said.columns is None and said.layout not in ("ticks", "away"):
        lists = rankings[:1] or ([] if values and said.layout is None else ticks[:1])
        chosen = choices or grid or lists or values or answers
        for c in (c for c in answers if c not in chosen):
            draft.give(c, Role.UNUSED, "heads a column that is left out", NAMES_IT)
        answers, questions = chosen, [str(top[c]).rpartition("[")[0].strip() for c in chosen]
        if chosen is grid and len(set(questions)) > 1 and in_brackets([top[c] for c in grid]):
            for question in list(dict.fromkeys(questions))[1:]:
                place = draft.view.titled(chosen[questions.index(question)])
                draft.doubts.append(
                    Note(
                        place,
                        "starts another question, whose rows are read as items too",
                        "{} leaves it out",
                        f"{question}*",
                    )
                )
        for c in chosen if chosen is values else ():
            draft.doubts.append(
                Note(draft.view.titled(c), "is read as an item", "{} leaves it out", top[c])
            )
    if len(answers) == 1 and said.layout is None:
        [c], title = answers, word_of(top[answers[0]])
        if c in rankings:
            draft.imply(layout="choices")
        elif c in ticks and not CANNOT.search(title):
            draft.imply(layout="ticks")
            draft.doubts.append(
                f"{draft.view.titled(c)} is read as with --layout ticks, since the lists differ; "
                "for rankings pass --layout choices, and for days away --layout away"
            )
