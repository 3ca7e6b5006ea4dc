"""What Octave's `save -binary` and `save -float-binary` write."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .containers import from_containers, outermost, struct_array
from .octave_text import diagonal
from .recording import Recording, Refusal, Request, Shape

MAGIC = (b"Octave-1-L", b"Octave-1-B")

# A byte before each array's numbers chooses one of these.
_NUMBER_TYPES = ("u1", "u2", "u4", "i1", "i2", "i4", "f4", "f8", "u8", "i8")
_FLOATING = re.compile(r"(?:float )?(complex )?(diagonal matrix|matrix|scalar)")
_INTEGER = re.compile(r"(u?int(?:8|16|32|64)) (matrix|scalar)")
_NAMED_TYPE = 255


class _UnknownType(Exception):
    """Its length is unknown too, so nothing behind it can be read."""


class _Parser:
    def __init__(self, content: bytes) -> None:
        self._content, self._at = content, len(MAGIC[0]) + 1
        self._order = "<" if content.startswith(MAGIC[0]) else ">"

    def more(self) -> bool:
        return self._at < len(self._content)

    def variable(self) -> tuple[str, Any]:
        name = self._string()
        self._string()  # Its documentation.
        _, form = self._read("u1", 2)
        kind = self._string() if form == _NAMED_TYPE else f"number {form}"
        if floating := _FLOATING.fullmatch(kind):
            return name, self._floating(bool(floating[1]), floating[2])
        if integer := _INTEGER.fullmatch(kind):
            shape = self._shape() if integer[2] == "matrix" else (1, 1)
            return name, self._read(integer[1], math.prod(shape)).reshape(shape, order="F")
        if kind == "cell":
            return name, [self.variable()[1] for _ in range(math.prod(self._shape()))]
        if kind in ("scalar struct", "struct"):
            if kind == "struct":
                self._shape()
            fields = dict(self.variable() for _ in range(self._integer()))
            return name, struct_array(fields) if kind == "struct" else fields
        if kind in ("bool matrix", "string", "sq_string", "null_string", "null_sq_string"):
            self._read("u1", math.prod(self._shape()))
        elif kind == "bool":
            self._read("u1", 1)
        elif kind in ("range", "double_range"):
            self._read(self._number_type(), 3)
        elif kind == "null_matrix":
            self._floating(False, "matrix")
        else:
            raise _UnknownType(f"{name!r} is of Octave's type {kind!r}, which cannot be read")
        return name, None

    def _read(self, number_type: str, count: int) -> NDArray[Any]:
        dtype = np.dtype(number_type).newbyteorder("<" if self._order == "<" else ">")
        start, self._at = self._at, self._at + count * dtype.itemsize
        if count < 0 or self._at > len(self._content):
            raise Refusal(f"it is truncated or damaged at byte {start}")
        return np.frombuffer(self._content, dtype, count, start)

    def _integer(self) -> int:
        return int(self._read("i4", 1)[0])

    def _string(self) -> str:
        return self._read("u1", self._integer()).tobytes().decode(errors="replace")

    def _number_type(self) -> str:
        return _NUMBER_TYPES[int(self._read("u1", 1)[0])]

    def _shape(self) -> Shape:
        """The number of axes is stored with a minus sign."""
        return tuple(self._read("u4", -self._integer()).tolist())

    def _floating(self, is_complex: bool, form: str) -> NDArray[Any] | None:
        if form == "diagonal matrix":
            shape: Shape = tuple(self._read("u4", 2).tolist())
            count = min(shape)
        else:
            shape = self._shape() if form == "matrix" else (1, 1)
            count = math.prod(shape)
        # An empty array of floats lacks the type's byte. Then the next name's length follows.
        if count == 0 and (not self.more() or self._content.startswith(b"\0", self._at + 1)):
            return None
        numbers = self._read(self._number_type(), count * (1 + is_complex))
        values = numbers[::2] + 1j * numbers[1::2] if is_complex else numbers
        if form == "diagonal matrix":
            return diagonal(values, shape)
        return np.asarray(values.reshape(shape, order="F"))


def open_octave_binary(request: Request) -> Recording:
    parser, values = _Parser(request.path.read_bytes()), {}
    try:
        while parser.more():
            name, values[name] = parser.variable()
    except _UnknownType as unknown:
        if outermost(request.variable) not in values:
            raise Refusal(f"{unknown}; save the channels alone, or with save -v7") from None
    return from_containers(request, values, "Octave binary")
