"""For mypy alone, and not installed: GNU Radio's own modules have no type information."""

from typing import Any

def __getattr__(name: str) -> Any: ...
