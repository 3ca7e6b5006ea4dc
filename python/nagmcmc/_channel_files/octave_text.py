"""The text that Octave's plain `save` writes."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .containers import from_containers, struct_array
from .recording import Recording, Refusal, Request, Shape

_KEY = re.compile(r"\s*[#%] (\w+): ?([^\n]*)\n")
_NAME = re.compile(r"^[#%] name: ([^\n]*)\n[#%] type: (?:global )?([^\n]*)\n", re.MULTILINE)
_COMMENT = re.compile(r"^[#%]|\Z", re.MULTILINE)
_NUMERIC = re.compile(r"(?:float |u?int\d+ )?(complex )?(diagonal matrix|matrix|scalar)")
_PUNCTUATION = str.maketrans("(),", "   ")


def is_octave_text(head: bytes) -> bool:
    text = head[:4096].decode("latin-1").removeprefix("\xef\xbb\xbf")
    return bool(_NAME.search(re.sub("\r\n?", "\n", text)))


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0

    def variables(self) -> dict[str, Any]:
        found = {}
        while _NAME.search(self._text, self._at):
            name, found[name] = self._variable()
        return found

    def _variable(self) -> tuple[str, Any]:
        if not (match := _NAME.search(self._text, self._at)):
            raise Refusal("it is truncated: a struct or cell array lacks members")
        self._at, name, kind = match.end(), match[1].strip(), match[2].strip()
        if numeric := _NUMERIC.fullmatch(kind):
            return name, self._numbers(name, bool(numeric[1]), numeric[2])
        if kind == "cell":
            return name, [self._variable()[1] for _ in range(math.prod(self._shape()[0]))]
        if kind in ("scalar struct", "struct"):
            self._shape()
            fields = dict(self._variable() for _ in range(int(self._key("length") or 0)))
            return name, struct_array(fields) if kind == "struct" else fields
        self._skip(kind)
        return name, None

    def _key(self, name: str) -> str | None:
        """The value of the next line if that is "# name: value"."""
        match = _KEY.match(self._text, self._at)
        if not match or match[1] != name:
            return None
        self._at = match.end()
        return match[2]

    def _shape(self) -> tuple[Shape, bool]:
        """The sizes, and whether the values follow row by row."""
        if self._key("ndims") is None:
            return (int(self._key("rows") or 1), int(self._key("columns") or 1)), True
        end = self._text.index("\n", self._at)
        line, self._at = self._text[self._at : end], end + 1
        return tuple(map(int, line.split())), False

    def _body(self) -> str:
        """The lines up to the next comment."""
        end = _COMMENT.search(self._text, self._at)
        assert end is not None
        body, self._at = self._text[self._at : end.start()], end.start()
        return body

    def _numbers(self, name: str, is_complex: bool, form: str) -> NDArray[Any] | None:
        (shape, by_rows), body = self._shape(), self._body()
        if body.count("(") != body.count(")"):
            raise Refusal(f"it is truncated inside a number of {name!r}")
        numbers = np.array(body.translate(_PUNCTUATION).replace("NA", "NaN").split(), float)
        count = min(shape) if form == "diagonal matrix" else math.prod(shape)
        if len(numbers) != count * (1 + is_complex) or min(shape) < 0:
            raise Refusal(
                f"it is truncated or damaged: the numbers of {name!r} do not fill {shape}"
            )
        values = numbers.view(complex) if is_complex else numbers
        if form == "diagonal matrix":
            return diagonal(values, shape)
        return values.reshape(shape, order="C" if by_rows else "F")

    def _skip(self, kind: str) -> None:
        """Strings may hold anything, and a function handle holds the variables that it uses."""
        if kind.endswith("string"):
            if elements := self._key("elements"):
                for _ in range(int(elements)):
                    if (length := self._key("length")) is None:
                        raise Refusal("it is truncated inside a string")
                    self._at += max(int(length), 0)
            else:
                self._at += max(math.prod(self._shape()[0]), 0)
        elif kind == "function handle" and self._body().startswith("@<anonymous>"):
            for _ in range(int(self._key("length") or 0)):
                self._variable()


def diagonal(values: NDArray[Any], shape: Shape) -> NDArray[Any] | None:
    """Octave stores such a matrix by its diagonal. One too large to be a channel is left out."""
    if math.prod(shape) > 1 << 18:
        return None
    matrix = np.zeros(shape, values.dtype)
    np.fill_diagonal(matrix, values)
    return matrix


def open_octave_text(request: Request) -> Recording:
    # Lengths count bytes, which Latin-1 keeps as characters.
    text = request.path.read_text(encoding="latin-1").removeprefix("\xef\xbb\xbf")
    return from_containers(request, _Parser(text).variables(), "Octave text")
