"""MATLAB files up to v7."""

from typing import Any

import numpy as np

from .._extras import require
from .arrays import Cells, Variables, from_variables, in_memory
from .recording import Recording, Request

QUADRIGA = ("rx", "tx", "carrier", "snapshot")


def _collect(name: str, value: Any, variables: Variables) -> None:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            _collect(f"{name}.{field}", value[field].item(), variables)
    elif value.dtype == object:
        cells = list(value.ravel(order="F"))
        if any(np.asarray(cell).dtype.kind in "iufc" for cell in cells):
            variables[name] = Cells(len(cells), lambda: cells)
    elif not value.dtype.hasobject:
        variables[name] = in_memory(value)


def open_matlab(request: Request) -> Recording:
    io = require("scipy.io", "reading MATLAB files")
    variables: Variables = {}
    with request.path.open("rb") as file:
        for name, value in io.loadmat(file).items():
            if not name.startswith("__"):
                _collect(name, value, variables)
    return from_variables(request, variables, "MATLAB v5", QUADRIGA)
