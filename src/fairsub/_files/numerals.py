"""Numbers as people type them: currency signs, thousands separators and decimal commas."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from fairsub._errors import InputError
from fairsub._files.options import Options
from fairsub._valuations.numbers import Number

_CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|AUD|CAD|NZD|SEK|NOK|DKK|PLN|CZK|BRL|ILS|ZAR|zł|Kč|kr\\.?"
_SIGNS = "".join(c for c in map(chr, range(0x20C1)) if unicodedata.category(c) == "Sc")
_MONEY = rf"(?:(?:US|[ACR])?[{re.escape(_SIGNS)}]|{_CODES})"
_NUMERAL = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_MONEY})? ?(?P<inner>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?P<power>[eE][-+]?[0-9]{1,4})?"
    rf" ?(?P<after>{_MONEY}|%)?(?P<last>-?)"
)
_PLAIN = str.maketrans("−–’\u00a0\u202f\u2009", "--'   ")
_GROUPED = r"[1-9][0-9]{0,2}(?:(?P<by>[%s' ])(?:[0-9]{2,3}(?P=by))*[0-9]{3})|[0-9]*"
_WELL_FORMED = {
    mark: re.compile(rf"(?P<whole>{_GROUPED % other})(?:[{mark}](?P<part>[0-9]*))?")
    for mark, other in (".,", ",.")
}


class Numeral(NamedTuple):
    readings: dict[str, Number]
    """Its value under each decimal mark with which it makes sense."""
    money: bool


@lru_cache(1 << 14)
def numeral(text: str) -> Numeral | None:
    if len(text) > 400:
        return None
    text = unicodedata.normalize("NFKC", text.translate(_PLAIN)).removeprefix("'")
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
            power = int((match["power"] or "e0")[1:]) - 2 * (match["after"] == "%")
            value = plain(float(f"{whole}.{part}e{power}")) if part or power else int(whole)
            readings[mark] = -value if minuses else value
    money = bool(match["before"] or match["after"] not in (None, "%"))
    return Numeral(readings, money) if readings else None


def plain(value: float) -> Number:
    """Whole numbers become integers, so that 1200.00 is as exact as 1200."""
    return (
        int(value) if math.isfinite(value) and value == int(value) and abs(value) < 2**53 else value
    )


def decimal_mark(
    texts: Iterable[str], place: Callable[[str], str], delimiter: str | None, options: Options
) -> str:
    """The decimal mark that the whole file uses. `place` says where a text stands."""
    if options.decimal:
        return options.decimal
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
            "separator; say which mark is the decimal one with --decimal . or --decimal ,"
        )
    options.notes.append(
        f"{place(text)} holds {text!r}, which is read with {mark!r} as the decimal mark "
        "(--decimal changes that)"
    )
    return mark
