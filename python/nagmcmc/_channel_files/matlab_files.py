"""MATLAB files up to v7."""

import io
import math
import re
import struct
import zlib
from typing import Any

import numpy as np

from .._extras import require
from .containers import from_containers, struct_array
from .recording import Recording, Refusal, Request, check_expansion
from .variables import OBJECT, SPARSE

# The types of data element, and the classes of array, in MathWorks' "MAT-File Format".
_MATRIX, _COMPRESSED = 14, 15
_NUMBERS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_HEADER_BYTES = 128


def is_version_4(head: bytes) -> bool:
    """That version has no signature, so its first header must make sense."""
    for order, machine in (("<", 0), (">", 1)):
        kind, rows, columns, imaginary, length = struct.unpack(order + "5I", head[:20].ljust(20))
        if (
            kind // 100 == 10 * machine
            and max(rows, columns) < 1 << 31
            and imaginary < 2
            and re.fullmatch(rb"[A-Za-z]\w*\0", head[20 : 20 + length])
        ):
            return True
    return False


class _Walk:
    """Goes through an array as SciPy will. SciPy trusts the types that it finds, and a wrong one
    would kill the process. Like SciPy, this ignores the stated size of an array, which Octave
    sometimes gets wrong."""

    def __init__(self, content: memoryview, order: str) -> None:
        self._content, self._order, self._at = content, order, 0

    def matrix(self) -> None:
        kind, size = self._words()
        if kind != _MATRIX:
            raise Refusal(f"it is damaged: an element of type {kind} stands where an array should")
        if size == 0:
            return
        self._words()
        flags, _ = self._words()
        kind, is_complex, count = flags & 0xFF, bool(flags & 0x800), 1
        if kind != _OPAQUE:
            sizes = np.frombuffer(self._numbers(), self._order + "i4").tolist()
            if min(sizes) < 0:
                raise Refusal(f"it is damaged: an array has the sizes {sizes}")
            count = math.prod(sizes)
        self._numbers()  # Its name.
        if kind in (_STRUCT, _OBJECT, _CHAR):
            check_expansion(len(self._content), 8 * count)
        for _ in range({_OBJECT: 1, _CHAR: 1, _OPAQUE: 2, _SPARSE: 2}.get(kind, 0)):
            self._numbers()
        if kind in (_STRUCT, _OBJECT):
            [name_length] = struct.unpack(self._order + "i", self._numbers())
            count *= len(self._numbers()) // name_length
        if kind in (_CELL, _STRUCT, _OBJECT, _FUNCTION, _OPAQUE):
            for _ in range(1 if kind == _FUNCTION else count):
                self.matrix()
        elif kind != _CHAR:
            for _ in range(1 + is_complex):
                self._numbers()

    def _words(self) -> tuple[int, int]:
        self._at += 8
        first, second = struct.unpack_from(self._order + "2I", self._content, self._at - 8)
        return first, second

    def _numbers(self) -> memoryview:
        kind, size = self._words()
        if kind >> 16:  # A small element lies inside its tag.
            kind, body = kind & 0xFFFF, self._content[self._at - 4 : self._at][: kind >> 16]
        else:
            body = self._content[self._at : self._at + size]
            if len(body) < size:
                raise Refusal(f"it is truncated or damaged: an element claims {size} bytes")
            self._at += size + -size % 8
        if kind not in _NUMBERS:
            raise Refusal(f"it is damaged: an element of type {kind} stands where numbers should")
        return body


def _inflated(packed: memoryview, file_size: int, so_far: int) -> memoryview:
    inflater, result = zlib.decompressobj(), bytearray()
    step = 1 << 15
    for at in range(0, len(packed), step):
        result += inflater.decompress(packed[at : at + step])
        check_expansion(file_size, so_far + len(result))
    return memoryview(result)


def _check_version_5(content: bytes) -> None:
    order, at, unpacked = "<" if content[126:128] == b"IM" else ">", _HEADER_BYTES, 0
    while at < len(content):
        kind, size = struct.unpack_from(order + "2I", content, at)
        body = memoryview(content)[at:]
        if kind == _COMPRESSED:
            body = _inflated(body[8 : 8 + size], len(content), unpacked)
            unpacked += len(body)
        _Walk(body, order).matrix()
        at += 8 + size


def _plain(value: Any) -> Any:
    """What SciPy gives, in the form that `from_containers` takes."""
    if type(value).__name__ == "MatlabOpaque":
        return OBJECT
    if not isinstance(value, np.ndarray):
        return SPARSE if hasattr(value, "toarray") else None
    if value.dtype.names:
        fields = {name: _plain(value[name]) for name in value.dtype.names}
        structs = struct_array(fields)
        return structs[0] if len(structs) == 1 else structs
    if value.dtype == object:
        return [_plain(cell) for cell in value.ravel(order="F")]
    return value


def open_matlab(request: Request, version: int) -> Recording:
    reader = require("scipy.io", "reading MATLAB files")
    content = request.path.read_bytes()
    if version == 5:
        _check_version_5(content)
    found = reader.loadmat(io.BytesIO(content)).items()
    values = {name: _plain(value) for name, value in found if not name.startswith("__")}
    return from_containers(request, values, f"MATLAB v{version}")
