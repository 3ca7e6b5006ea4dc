"""The arrays inside MATLAB's and Octave's structs and cell arrays, nested to any depth.

The readers give a struct as a dict, and a cell array or a struct array as a list. An array's name
is its fields joined by dots, and the arrays of one name in a list are its snapshots.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .arrays import from_variables
from .recording import Recording, Refusal, Request
from .variables import Cells, Stored, Unread, Variables, in_memory, join_fields

_INDEX = re.compile(r"[{(]\s*(\d{1,9}|:)\s*[})]")
_QUADRIGA = ("rx", "tx", "carrier", "snapshot")


def struct_array(fields: dict[str, Any]) -> list[dict[str, Any]]:
    """From the form that the files have, in which each field lists its values."""
    return [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]


def _picked(value: Any, steps: list[str]) -> Any:
    """`value` without the elements that the indices among these fields and indices rule out."""
    if not steps:
        return value
    step, *rest = steps
    if isinstance(value, list) and not step.isdecimal():
        return [_picked(element, rest if step == ":" else steps) for element in value]
    if step.isdecimal():
        elements = value if isinstance(value, list) else [value]
        if not 1 <= int(step) <= len(elements):
            raise Refusal(
                f"variable= has the index {step}, but those there are 1 to {len(elements)}, "
                "as MATLAB counts"
            )
        return _picked(elements[int(step) - 1], rest)
    if isinstance(value, dict) and step in value:
        return value | {step: _picked(value[step], rest)}
    return _picked(value, rest) if step == ":" else value


def _leaves(value: Any, name: str, depth: int) -> Iterator[tuple[str, Any, int]]:
    """Each with its name, and its depth below the outermost list around it; 0 if there is none."""
    if isinstance(value, dict):
        for field, member in value.items():
            yield from _leaves(member, f"{name}.{field}" if name else field, depth and depth + 1)
    elif isinstance(value, list):
        for element in value:
            yield from _leaves(element, name, depth + 1)
    else:
        yield name, value, depth


def _variables(values: dict[str, Any]) -> Variables:
    variables: Variables = {}
    lists, shallow = defaultdict(list), set()
    for name, leaf, depth in _leaves(values, "", 0):
        if isinstance(leaf, Unread | Stored):
            variables[name] = leaf
        elif depth:
            cell = join_fields(leaf) if isinstance(leaf, np.ndarray) else np.empty(0)
            lists[name].append(cell if cell.dtype.kind in "iufc" else np.empty(0))
            shallow |= {name} if depth == 1 else set()
        elif isinstance(leaf, np.ndarray):
            variables[name] = in_memory(leaf)
    for name, cells in lists.items():
        if any(cell.size for cell in cells):
            variables[name] = Cells(cells, nested=name not in shallow)
    return variables


def from_containers(request: Request, values: dict[str, Any], kind: str) -> Recording:
    """`variable` may pick elements as MATLAB does, as in "sites{2}.user.channel"."""
    if request.variable and _INDEX.search(request.variable):
        values = _picked(values, _INDEX.sub(r".\1", request.variable).split("."))
        request = replace(request, variable=_INDEX.sub("", request.variable))
    return from_variables(request, _variables(values), kind, _QUADRIGA)


def outermost(variable: str | None) -> str:
    """The name that MATLAB's workspace has for `variable`."""
    return re.split(r"[.{(]", (variable or "").lstrip("/"))[0]
