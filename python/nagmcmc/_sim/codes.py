"""The `code` of a simulation: how it is written, and how a result file knows it again."""

import hashlib
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from .._ldpc import LdpcCode

_WIFI = re.compile(r"(?:wifi[:,-])?(\d{1,9})[:,-](\d/\d)")
_NR = re.compile(r"nr:(\d{1,9}):(\d{1,9})")


def open_code(code: Any, order: int) -> tuple[str, LdpcCode]:
    """A name with one spelling for each code, and the code. "nr:k:n" is made for `order`."""
    if isinstance(code, LdpcCode):
        constructor, arguments = code._recipe
        if constructor in ("wifi", "nr", "nr_transport"):
            return f"{constructor}:{arguments[0]}:{arguments[1]}", code
        return f"ldpc:{code.k}:{code.n}", code
    text = os.fspath(code) if isinstance(code, str | os.PathLike) else ""
    if match := _WIFI.fullmatch(text):
        return open_code(LdpcCode.wifi(int(match[1]), match[2]), order)
    if match := _NR.fullmatch(text.lower()):
        return open_code(LdpcCode.nr(int(match[1]), int(match[2]), order), order)
    if not Path(text).is_file():
        raise ValueError(
            "code must be an LdpcCode, an alist or .qc file, nr:K:N, or LENGTH:RATE with length "
            f"648, 1296 or 1944 and rate 1/2, 2/3, 3/4 or 5/6, not {code!r}"
        )
    return str(Path(text).absolute()), LdpcCode.from_file(text)


def code_digest(code: LdpcCode | None) -> str:
    if code is None:
        return ""
    constructor, arguments = code._recipe
    plain = constructor == "wifi" or (constructor.startswith("from") and not arguments[-1])
    if plain and (checks := code._native.checks) and max(map(max, filter(None, checks))) < code.n:
        described = repr((code.n, checks)).encode()
    else:
        # Checks alone do not tell which bits are sent, and in what order. Some codewords do.
        bits = np.frombuffer(hashlib.shake_256().digest(8 * code.k), np.uint8) & 1
        described = repr(code).encode() + code.encode(bits.reshape(8, -1)).tobytes()
    return "sha256:" + hashlib.sha256(described).hexdigest()[:16]
