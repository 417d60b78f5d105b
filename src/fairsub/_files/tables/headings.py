"""What the words at the top of a table's columns stand for. Match them against `heading`."""

import re
from typing import Any

from fairsub._files.options import word_of

_SUFFIX = r"(?:[ _-]?(?:id|no\.?|nr\.?|number|name|#))?s?"
_AGENTS = (
    "(?:agent|person|people|heir|reviewer|bidder|user|student|voter|player|member|employee|worker"
    "|staff|participant|nurse|doctor|teacher|volunteer|sibling|child|beneficiary|referee|roommate"
    r"|flatmate|tenant|owner|assignee|assigned to|respondent|response ?id"
    rf"|who|name|id|no\.?|nr\.?|number|index|#){_SUFFIX}"
)
_ITEMS = (
    "(?:item|good|chore|task|duty|duties|paper|submission|course|project|object|asset|lot|shift"
    rf"|alternative){_SUFFIX}"
)
_BOTH = rf".*\\.*|(?:{_AGENTS}|{_ITEMS}) ?/.*|.*/ ?(?:{_AGENTS}|{_ITEMS})"
_COUNTED = rf"(?:{_ITEMS}|load|workload|hours|days|nights|reviews|reviewers|students|places|size)"
_NUMBER_OF = r"(?:(?:no\.?|number)[ _](?:of[ _])?)?"
_ORDINAL = (
    r"(?:[0-9]+(?:st|nd|rd|th|\.)|first|second|third|fourth|fifth|sixth|seventh|eighth|ninth|tenth)"
)
_WISH = r"(?:choice|preference|pref\.?|pick|wish|wunsch|wahl|choix|v(?:oe|œ)u)"

ITEM = re.compile(_ITEMS)
AGENT = re.compile(rf"(?!{_ITEMS}$)(?:{_AGENTS}|.*[ _]id|unnamed: 0|{_BOTH})")
VALUE = re.compile(
    "(?:value|valuation|bid|cost|score|rating|utility|points|rank|preference|worth|affinity"
    "|ranking|burden|penalty)s?"
)
SERIAL = re.compile(r"id|no\.|nr\.?|#|index|.*[ _]id|unnamed: 0")
IDENTITY = re.compile(
    r"(?:student|staff|employee|member|personnel|registration|roll|candidate|phone)"
    r"[ _-]?(?:no\.?|nr\.?|number|#)|matri(?:kel|culation).*|e-?mail(?: address)?|phone"
)
"""A second name for an agent."""
REMARKS = re.compile("(?:remark|note|comment|description)s?")
APPRAISAL = re.compile(
    "appraisal|(?:appraised|assessed|estimated|market|resale|insured) (?:value|price)|price"
)
VALUATION = re.compile(r"(?:.* )?(?:value|valuation|price|worth|estimate)")
"""An appraisal too, where it stands among the names of agents."""
PROPERTY = re.compile("weight|share|age|estimate|value|count")
"""Perhaps something about an agent or an item, which is neither itself."""

LIMITS = {
    "most": re.compile(
        rf"capacity|maximum|limit|quota|load|max(?:imum|\.)?[ _-]{_NUMBER_OF}{_COUNTED}"
    ),
    "least": re.compile(rf"minimum|min(?:imum|\.)?[ _-]{_NUMBER_OF}(?:{_COUNTED}|copies)"),
    "copies": re.compile(r"quantity|qty\.?|copies|seats|places|needed|required"),
    "share": re.compile("entitlements?|fte"),
}
"""Headings that set a limit on the agent or the item of their row."""

RANK = re.compile(r"\b(?:rank(?:s|ing|ed)?|rang|priority|order of preference)\b")
COST = re.compile(r"\b(?:costs?|burden|penalty|disutility|dislike|kosten|coût)\b")
"""These two are searched for within a heading."""

NTH_CHOICE = re.compile(rf"(?:.*\b)?(?P<nth>{_ORDINAL})[ _-]?{_WISH}\b.*")
CHOICE_N = re.compile(rf"(?:.*[ _\[])?(?:{_WISH}|option|rank|priority)[ _#-]*(?P<nth>[0-9]+)\]?")
ORDINAL = re.compile(rf"(?P<nth>{_ORDINAL})(?: {_WISH})?|{_WISH} (?P<number>[0-9]+)")
SUBHEADING = re.compile("dates?|datum|times?|week|weekday")
"""At the start of a row under the header: that row says more about the items."""


def heading(cell: Any) -> str:
    """As `word_of`, less a unit in brackets."""
    word = word_of(cell)
    return re.sub(r"(?<=.) ?\([^()]{1,12}\)$", "", word) if word.endswith(")") else word


def is_corner(cell: Any) -> bool:
    return cell == "" or any(kind.fullmatch(heading(cell)) for kind in (AGENT, ITEM))


def nth(word: str) -> int:
    """The number in "2nd", "2." or "second"."""
    names = "first second third fourth fifth sixth seventh eighth ninth tenth"
    return names.split().index(word) + 1 if word.isalpha() else int(re.sub(r"\D", "", word)[:9])
