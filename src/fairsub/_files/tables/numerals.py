"""Numbers as people type them: currency signs, thousands separators and decimal commas."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

from fairsub._base.numbers import Number
from fairsub._errors import InputError
from fairsub._files.notes import Account
from fairsub._files.spelling import mentioned, spelt

_CURRENCIES = {
    "$": "USD AUD CAD NZD BRL", "US$": "USD", "A$": "AUD", "C$": "CAD", "R$": "BRL", "€": "EUR",
    "£": "GBP", "Fr": "CHF", "¥": "JPY CNY", "₹": "INR", "kr": "SEK NOK DKK", "zł": "PLN",
    "Kč": "CZK", "₪": "ILS", "ZAR": "ZAR",
}  # fmt: skip
"""What each sign can stand for."""
_CODES = "|".join(" ".join(_CURRENCIES.values()).split()) + r"|zł|Kč|kr\.?|Fr\.?"
_SIGNS = "".join(c for c in map(chr, range(0x20C1)) if unicodedata.category(c) == "Sc")
_MONEY = rf"(?:(?:US|[ACR])?[{re.escape(_SIGNS)}]|{_CODES})"
_NUMERAL = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_MONEY})? ?(?P<inner>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?P<power>[eE][-+]?[0-9]{1,4})?"
    rf" ?(?P<after>{_MONEY}|%)?(?P<last>-?)"
)
_STARTS_AS_A_WORD = re.compile(rf"(?!{_MONEY})[A-Za-z]")
_NO_CENTS = re.compile(r"(?<=[0-9][.,])--?(?![0-9])")
_NO_MONEY = re.compile(rf"{_MONEY} ?-|- ?{_MONEY}")
_PLAIN = str.maketrans("−–—’\u00a0\u202f\u2009", "---'   ")
_GROUPED = r"[1-9][0-9]{0,2}(?:(?P<by>[%s' ])(?:[0-9]{2,3}(?P=by))*[0-9]{3})|[0-9]*"
_WELL_FORMED = {
    mark: re.compile(rf"(?P<whole>{_GROUPED % other})(?:[{mark}](?P<part>[0-9]*))?")
    for mark, other in (".,", ",.")
}


class Numeral(NamedTuple):
    readings: dict[str, Number]
    """Its value under each decimal mark with which it makes sense."""
    unit: str
    """Its currency sign or code, "%", or ""."""

    @property
    def money(self) -> bool:
        return self.unit not in ("", "%")


@lru_cache(1 << 14)
def numeral(text: str) -> Numeral | None:
    if text.isascii() and text.isdigit() and len(text) < 20:
        return Numeral(dict.fromkeys(".,", int(text)), "")
    if len(text) > 400 or _STARTS_AS_A_WORD.match(text):
        return None
    if not text.isascii() and any(c.isnumeric() and not c.isdecimal() for c in text):  # 12¹ or 1½
        return None
    text = unicodedata.normalize("NFKC", text.translate(_PLAIN)).removeprefix("'")
    if _NO_MONEY.fullmatch(text):  # how accountants write 0
        text = text.replace("-", "0")
    text = _NO_CENTS.sub("00", text)
    bracketed = text.startswith("(") and text.endswith(")")
    match = _NUMERAL.fullmatch(text[1:-1].strip() if bracketed else text)
    if match is None:
        return None
    minuses = bracketed + (match["sign"] + match["inner"] + match["last"]).count("-")
    readings: dict[str, Number] = {}
    for mark, form in _WELL_FORMED.items():
        if minuses < 2 and (parts := form.fullmatch(match["digits"])):
            whole, part = (
                re.sub(r"\D", "", parts["whole"]) or "0",
                (parts["part"] or "").rstrip("0"),
            )
            power = int((match["power"] or "e0")[1:])
            if match["after"] == "%":
                power -= 2
            value = plain(float(f"{whole}.{part}e{power}")) if part or power else int(whole)
            readings[mark] = -value if minuses else value
    unit = max(match["before"] or "", match["after"] or "", key=len).rstrip(".")
    return Numeral(readings, unit) if readings else None


def plain(value: float) -> Number:
    """Whole numbers become integers, so that 1200.00 is as exact as 1200."""
    return (
        int(value) if math.isfinite(value) and value == int(value) and abs(value) < 2**53 else value
    )


def require_one_unit(cells: Iterable[Any], place: Callable[[Any], str], account: Account) -> None:
    """Values in two currencies cannot be compared. `place` says where a cell stands."""
    first: dict[str, Any] = {}
    for cell in cells:
        found = numeral(cell) if isinstance(cell, str) else Numeral({".": cell}, "")
        if found and any(found.readings.values()):
            first.setdefault(found.unit, cell)
    for pair in combinations(filter(None, first), 2):
        one, other = (set(_CURRENCIES.get(unit, unit).split()) for unit in pair)
        if one.isdisjoint(other):
            both = " but ".join(f"{place(first[u])} holds {first[u]!r}" for u in pair)
            raise InputError(f"{both}; write every value in the same unit")
    account.currency = max(
        (unit for unit in first if unit != "%"), key=len, default=account.currency
    )
    if "%" in first and "" in first:
        account.notes.append(
            f"{place(first['%'])} holds {first['%']!r}, which is read as hundredths, but "
            f"{place(first[''])} has no percent sign"
        )


def decimal_mark(
    texts: Iterable[str], place: Callable[[str], str], delimiter: str | None, account: Account
) -> str:
    """The decimal mark that the whole file uses. `place` says where a text stands."""
    proof: dict[str, str] = {}
    unsure = None
    for text in texts:
        found = numeral(text)
        if found and len(found.readings) == 1:
            proof.setdefault(next(iter(found.readings)), text)
        elif found and found.readings["."] != found.readings[","] and (not unsure or found.money):
            unsure = text, found.money
    if len(proof) == 2:
        raise InputError(
            f"{place(proof['.'])} has a decimal point in {proof['.']!r}, but {place(proof[','])} "
            f"has a decimal comma in {proof[',']!r}; write both the same way"
        )
    if proof or not unsure:
        return next(iter(proof), ".")
    text, money = unsure
    if money:  # Prices do not have three decimals.
        mark = "." if "," in text else ","
    elif delimiter == "," or (delimiter not in (";", None) and "." in text):
        mark = "."
    else:
        raise InputError(
            f"{place(text)} holds {text!r}, which could have a decimal mark or a thousands "
            f"separator; say which mark is the decimal one with {spelt(decimal='.')} or "
            f"{spelt(decimal=',')}"
        )
    account.notes.append(
        f"{place(text)} holds {text!r}, which is read with {mark!r} as the decimal mark "
        f"({mentioned('decimal')} changes that)"
    )
    return mark


def currency_in(text: str) -> str:
    """The sign or code in a heading such as "Value ($)" or in a number format, or ""."""
    found = re.search(rf"(?<![A-Za-z]){_MONEY}(?![A-Za-z])", text)
    return found[0].rstrip(".") if found else ""
