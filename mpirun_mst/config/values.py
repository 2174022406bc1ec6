"""Counts, numbers, switches, durations, amounts of memory and measured values as people type them.

YAML's own rules are not used: they read 4e6 as text, 0400 as 256 and 24:00 as 1440.
"""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from mpirun_mst.errors import InputError
from mpirun_mst.user_io.text import quoted, without_lookalikes

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?")
# 4 000, 4'000 or 4,000,000. A single comma or point, as in 4,000, could also be decimal.
_GROUPED = re.compile(r"[1-9]\d{0,2}(([ '])\d{3}(\2\d{3})*|([,.])\d{3}(\4\d{3})+)")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}[,.]\d{3}")
_BOOLEANS = {"true": True, "false": False, "yes": True, "no": False, "on": True, "off": False}
_SWITCHES = _BOOLEANS | {"1": True, "0": False}
_DECIMALS = r"\d{1,9}(?:\.\d{1,15})?"
_BRACKETED = re.compile(rf"({_DECIMALS}) ?\( ?(\d{{1,9}}) ?\)")
_PLUS_MINUS = re.compile(rf"({_DECIMALS}) ?(?:\+/?-|\u00b1) ?({_DECIMALS}(?:[eE]-\d\d?)?)")

_CLOCK = re.compile(r"(\d+):([0-5]?\d):([0-5]?\d)")
_DAYS_AND_CLOCK = re.compile(r"(\d+)-(\d\d?)(?::([0-5]?\d))?(?::([0-5]?\d))?")
_AMOUNT_AND_UNIT = re.compile(r"([\d.,_]+(?:e[+-]?\d+)?) *([a-z]+) *")
_BYTES = re.compile(r"([\d.,_]+) *([kmgt])(i?)b?")
_SECONDS_IN = {
    "ms": 0.001,
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86400),
}


class Reference(NamedTuple):
    """Where a user's function is. Reading a config imports nothing."""

    home: Path | str
    """A file, or a module's name."""
    function: str
    is_from_folder: bool = False
    """Whether a run.json has named it, and not the user."""

    def __str__(self) -> str:
        return f"{self.home}:{self.function}"


def parse_flag(flag: str, parse: Callable[[object], float], value: object) -> float:
    try:
        return parse(value)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


def parse_count(value: object) -> int:
    """A whole number, exactly: 4e6, 4_000_000, 0400."""
    if isinstance(value, str) and _THOUSANDS_OR_DECIMALS.fullmatch(value.strip()):
        raise _ambiguous_mark(value)
    number = _decimal(value, "a whole number")
    if number != number.to_integral_value():
        raise InputError(f"must be a whole number, not the fraction {quoted(value)}")
    return int(number)


def parse_number(value: object) -> float:
    """A finite number, with a decimal point or a decimal comma."""
    number = float(_decimal(value, "a number"))
    if not math.isfinite(number):
        raise InputError(f"{quoted(value)} is too large")
    return number


def parse_positive(value: object) -> float:
    if (number := parse_number(value)) <= 0:
        raise InputError(f"must be positive, not {quoted(value)}")
    return number


def parse_measurement(value: object) -> str:
    """1.3755(3), from that or from 1.3755 +- 0.0003."""
    text = _plain(value).replace(",", ".")
    if match := _BRACKETED.fullmatch(text):
        return f"{match[1]}({int(match[2])})"
    if match := _PLUS_MINUS.fullmatch(text):
        number, error = map(Decimal, match.groups())
        places = max(len(f"{each:f}".partition(".")[2]) for each in (number, error))
        return f"{number:.{places}f}({int(error.scaleb(places))})"
    raise InputError(
        f"must be a number with one error, as in 1.3755(3) or 1.3755 +- 0.0003, "
        f"not {quoted(value)}. An exact value has the error (0)"
    )


def parse_switch(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in _SWITCHES:
        raise InputError(f"must be true or false, not {quoted(value)}")
    return _SWITCHES[word]


def parse_duration(value: object) -> float:
    """Seconds, from 90, 90s, 5m, 1h30m, 24:00:00 or 1-00:00:00."""
    text = _plain(value).lower()
    if re.fullmatch(r"\d+:\d\d", text):
        raise InputError(
            f"{quoted(value)} is ambiguous: write {text}:00 for hours and minutes, "
            f"or 0:{text} for minutes and seconds"
        )
    try:
        seconds = _seconds(text)
    except (InputError, KeyError):
        raise InputError(
            f"{quoted(value)} is not a duration such as 90, 90s, 5m, 2h, 24:00:00 or 1-00:00:00"
        ) from None
    if not 0 < seconds <= 1e9:
        raise InputError(f"a duration must be positive and under 30 years, not {quoted(value)}")
    return seconds


def parse_bytes(value: object) -> float:
    """From 8G, 8 GB, 500M or 8GiB. A bare number is refused: schedulers differ on its unit."""
    if not (match := _BYTES.fullmatch(_plain(value).lower())):
        raise InputError(f"must be an amount with a unit, such as 8G or 500M, not {quoted(value)}")
    amount, prefix, is_binary = match.groups()
    return parse_positive(amount) * float(1024 if is_binary else 1000) ** ("kmgt".index(prefix) + 1)


def _plain(value: object) -> str:
    return without_lookalikes(str(value)).replace("\t", " ").strip()


def _seconds(text: str) -> float:
    if len(text) > 100:
        raise InputError("too long")
    if clock := _CLOCK.fullmatch(text) or _DAYS_AND_CLOCK.fullmatch(text):
        fields = zip(reversed(clock.groups("0")), (1, 60, 3600, 86400), strict=False)
        return float(sum(int(amount) * unit for amount, unit in fields))
    if text and not _AMOUNT_AND_UNIT.sub("", text) and text[-1].isalpha():
        parts = _AMOUNT_AND_UNIT.findall(text)
        return sum(parse_number(amount) * _SECONDS_IN[unit] for amount, unit in parts)
    return parse_number(text)


def _decimal(value: object, kind: str) -> Decimal:
    if isinstance(value, list | dict):
        raise InputError(
            f"must be {kind}, not a {'list' if isinstance(value, list) else 'mapping'}"
        )
    text = _plain(value)
    if text.lower() in _BOOLEANS:
        raise InputError(f"must be {kind}, not the boolean {quoted(value)}")
    if _GROUPED.fullmatch(text):
        text = re.sub(r"\D", "", text)
    elif "," in text and _THOUSANDS_OR_DECIMALS.fullmatch(text):
        raise _ambiguous_mark(text)
    text = re.sub(r"(?<=\d)_(?=\d)", "", text).replace(",", ".")
    if len(text) > 100 or not _NUMBER.fullmatch(text):
        raise InputError(f"must be {kind}, not {quoted(value)}")
    return Decimal(text)


def _ambiguous_mark(text: str) -> InputError:
    digits = re.sub(r"\D", "", text)
    return InputError(
        f"{quoted(text)} is ambiguous, since its mark may be for thousands or for a fraction: "
        f"write {digits} if you mean that whole number"
    )
