"""HDF5, and MATLAB v7.3, which is HDF5 with each array's axes reversed."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .arrays import Cells, Index, Stored, Variables, from_variables
from .matlab_files import QUADRIGA
from .recording import Recording, Refusal, Request


def _check_written(dataset: Any) -> None:
    """HDF5 would give zeros for whatever a writer declared and never wrote."""
    if dataset.is_virtual:
        folder = Path(dataset.file.filename).parent
        for source in dataset.virtual_sources():
            if not (folder / source.file_name).exists():
                raise Refusal(f"{dataset.name!r} draws on {source.file_name}, which is missing")
    if dataset.is_virtual or dataset.external:
        return
    if dataset.chunks is None:
        complete = dataset.id.get_storage_size() >= dataset.nbytes
    else:
        needed = math.prod(-(-n // c) for n, c in zip(dataset.shape, dataset.chunks, strict=True))
        complete = dataset.id.get_num_chunks() >= needed
    if not complete:
        raise Refusal(f"{dataset.name!r} claims shape {dataset.shape}, more than was written")


def _variable(dataset: Any, matlab: bool, open_file: Callable[[], Any]) -> Stored | Cells:
    """Each use opens the file anew: holding it open would lock out a program that rewrites it."""
    name, shape = dataset.name, dataset.shape or ()

    def read(index: Index) -> NDArray[Any]:
        with open_file() as file:
            return np.asarray(file[name][index[::-1]].T if matlab else file[name][index])

    def read_cells() -> list[NDArray[Any]]:
        with open_file() as file:
            return [file[reference][()].T for reference in file[name][()].ravel()]

    def check() -> None:
        with open_file() as file:
            _check_written(file[name])

    if matlab and dataset.attrs.get("MATLAB_class") in (b"cell", "cell"):
        return Cells(dataset.size, read_cells)
    return Stored(shape[::-1] if matlab else shape, dataset.dtype, read, check)


def open_hdf5(request: Request, matlab: bool) -> Recording:
    h5py = require("h5py", "reading HDF5 and MATLAB v7.3 files")
    variables: Variables = {}

    def open_file() -> Any:
        return h5py.File(request.path, "r")

    def visit(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not name.startswith("#"):
            variables[name.replace("/", ".") if matlab else name] = _variable(
                item, matlab, open_file
            )

    with open_file() as file:
        file.visititems(visit)
    if matlab:
        return from_variables(request, variables, "MATLAB v7.3", QUADRIGA)
    return from_variables(request, variables, "HDF5", None)
