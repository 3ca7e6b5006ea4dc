"""The capture segments of a SigMF recording: where its time jumps, or its frequency changes."""

import re
from datetime import datetime, timedelta, timezone
from fractions import Fraction
from typing import Any, NamedTuple

from .recording import Refusal

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_DATETIME = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(\.\d{1,18})?(Z|[+-]\d\d:\d\d)?", re.I)


class Capture(NamedTuple):
    start: int
    """Its first sample, counted in the data file."""
    time: Fraction | None = None
    """In seconds since 1970. A float would blur it by several samples."""
    frequency: float | None = None
    gap: int = 0
    """The samples that are missing before it."""


def _number(fields: dict[str, Any], key: str) -> Any:
    value = fields.get(key)
    if value is not None and not (isinstance(value, int | float) and abs(value) < 2**63):
        raise Refusal(f"{key} is {value!r:.40}, which is no number")
    return value


def _time(text: Any) -> tuple[Fraction, Fraction]:
    """Seconds since 1970, and the worth of the last digit."""
    try:
        if not (match := _DATETIME.fullmatch(text)):
            raise ValueError
        zone = (match[3] or "Z").upper().replace("Z", "+00:00")
        whole = (datetime.fromisoformat(match[1] + zone) - _EPOCH) // timedelta(seconds=1)
    except (TypeError, ValueError):
        raise Refusal(f"core:datetime is {text!r:.40}, not like 2025-01-31T12:00:00.5Z") from None
    if whole < 0:
        raise Refusal(f"core:datetime is {text}, which is before 1970")
    return whole + Fraction(match[2] or 0), Fraction(1, 10 ** (len(match[2] or ".") - 1))


def sample_rate(fields: dict[str, Any]) -> float | None:
    rate = _number(fields, "core:sample_rate")
    return float(rate) if rate and rate > 0 else None


def read_captures(fields: dict[str, Any], segments: list[dict[str, Any]]) -> list[Capture]:
    """A segment without a date takes its time from core:global_index, or follows the last."""
    rate, offset = Fraction(sample_rate(fields) or 0), _number(fields, "core:offset") or 0
    keys = {key for segment in segments for key in segment}
    # Without any date, but with gaps to place, time counts from the first sample.
    counted = rate and "core:global_index" in keys and "core:datetime" not in keys
    captures: list[Capture] = []
    last, lost, blur = Capture(0, Fraction(0) if counted else None), int(offset), Fraction(0)
    for segment in sorted(segments, key=lambda s: _number(s, "core:sample_start") or 0):
        start = max(int((_number(segment, "core:sample_start") or 0) - offset), 0)
        index, date = _number(segment, "core:global_index"), segment.get("core:datetime")
        time, digit = (None, blur) if date is None else _time(date)
        gap = 0 if index is None else int(index) - start - lost
        if rate and last.time is not None:
            expected = last.time + (start - last.start + gap * bool(captures)) / rate
            # Dates that are rounded differ by up to their last digit, with nothing missing.
            if time is None or abs(time - expected) < max(digit, blur):
                time, digit = expected, blur
            elif index is None:
                gap = round((time - expected) * rate)
        blur = digit
        lost += gap
        frequency = _number(segment, "core:frequency")
        last = Capture(start, time, frequency, max(gap, 0) if captures else 0)
        captures.append(last)
    return captures


def as_segments(captures: list[Capture]) -> list[dict[str, Any]]:
    segments, lost = [], 0
    for start, time, frequency, gap in captures:
        lost += gap
        segment: dict[str, Any] = {"core:sample_start": start}
        if lost:
            segment["core:global_index"] = start + lost
        if time is not None:
            whole, picoseconds = divmod(round(time * 10**12), 10**12)
            date = _EPOCH + timedelta(seconds=whole)
            segment["core:datetime"] = f"{date:%Y-%m-%dT%H:%M:%S}.{picoseconds:012}Z"
        if frequency is not None:
            segment["core:frequency"] = frequency
        segments.append(segment)
    return segments
