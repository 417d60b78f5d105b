"""What the words at the top of a table's columns stand for. Match them against `word_of`."""

import re
from typing import Any

from fairsub._files.options import word_of

_SUFFIX = r"(?:[ _-]?(?:id|no\.?|nr\.?|number|name))?s?"
_AGENTS = (
    "(?:agent|person|people|heir|reviewer|bidder|user|student|voter|player|member|employee|worker"
    "|staff|participant|nurse|doctor|teacher|volunteer|sibling|child|beneficiary|referee|roommate"
    rf"|who|name|id|no\.?|nr\.?|number|index|#){_SUFFIX}"
)
_ITEMS = (
    "(?:item|good|chore|task|duty|duties|paper|submission|course|project|object|asset|lot|shift"
    rf"|alternative){_SUFFIX}"
)
_BOTH = rf".*\\.*|(?:{_AGENTS}|{_ITEMS}) ?/.*|.*/ ?(?:{_AGENTS}|{_ITEMS})"

ITEM = re.compile(_ITEMS)
AGENT = re.compile(rf"(?!{_ITEMS}$)(?:{_AGENTS}|.*[ _]id|unnamed: 0|{_BOTH})")
VALUE = re.compile(
    "(?:value|valuation|bid|cost|score|rating|utility|points|rank|preference|worth)s?"
)
SERIAL = re.compile(r"id|no\.|nr\.?|#|index|.*[ _]id|unnamed: 0")
REMARKS = re.compile("(?:remark|note|comment|description)s?")
PROPERTY = re.compile(
    r"quantity|qty\.?|count|copies|capacity|weight|share|age|appraisal|estimate"
    "|(?:(?:appraised|assessed|estimated|market|resale) )?(?:value|price)"
)
"""Something about an agent or an item, which is neither itself."""


def is_corner(cell: Any) -> bool:
    return cell == "" or any(kind.fullmatch(word_of(cell)) for kind in (AGENT, ITEM))
