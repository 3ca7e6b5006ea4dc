"""HDF5. MATLAB v7.3 and Octave's -hdf5 are HDF5 with each array's axes reversed."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .arrays import QUADRIGA, from_variables
from .recording import Recording, Refusal, Request, check_expansion
from .variables import Cells, Index, Stored, Variables

_DEEPEST_STRUCT = 8
_SOUNDER_SAMPLES = ("Pilot_Samples", "UplinkData", "DownlinkData", "Noise_Samples")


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
    check_expansion(Path(dataset.file.filename).stat().st_size, dataset.nbytes)


def _read_cells(file: Any, datasets: list[Any]) -> list[NDArray[Any]]:
    check_expansion(Path(file.filename).stat().st_size, sum(cell.nbytes for cell in datasets))
    return [np.asarray(cell[()]).T for cell in datasets]


def _variable(dataset: Any, matlab: bool, open_file: Callable[[], Any]) -> Stored | Cells:
    """Each use opens the file anew: holding it open would lock out a program that rewrites it."""
    name, shape = dataset.name, dataset.shape or ()

    def read(index: Index) -> NDArray[Any]:
        with open_file() as file:
            return np.asarray(file[name][index[::-1]].T if matlab else file[name][index])

    def read_cells() -> list[NDArray[Any]]:
        with open_file() as file:
            _check_written(file[name])
            return _read_cells(file, [file[reference] for reference in file[name][()].ravel()])

    def check() -> None:
        with open_file() as file:
            _check_written(file[name])

    if matlab and dataset.attrs.get("MATLAB_class") in (b"cell", "cell"):
        return Cells(dataset.size, read_cells)
    return Stored(shape[::-1] if matlab else shape, dataset.dtype, read, check)


def _octave_variables(
    group: Any, open_file: Callable[[], Any], prefix: str = "", depth: int = 0
) -> Variables:
    """Each variable is a group that holds its `type` and its `value`."""
    variables: Variables = {}
    for name, item in group.items():
        if "OCTAVE_NEW_FORMAT" not in item.attrs or depth > _DEEPEST_STRUCT:
            continue
        kind, value = item["type"][()].decode(), item["value"]
        if kind.endswith("struct"):
            variables |= _octave_variables(value, open_file, f"{prefix}{name}.", depth + 1)
        elif kind == "cell" and "dims" in value:
            numbers = sorted((key for key in value if key != "dims"), key=lambda key: int(key[1:]))
            cells = [f"{value.name}/{key}/value" for key in numbers]
            variables[prefix + name] = Cells(len(cells), partial(_octave_cells, open_file, cells))
        elif hasattr(value, "dtype") and "string" not in kind and "sparse" not in kind:
            variables[prefix + name] = _variable(value, True, open_file)
    return variables


def _octave_cells(open_file: Callable[[], Any], names: list[str]) -> list[NDArray[Any]]:
    with open_file() as file:
        return _read_cells(file, [file[name] for name in names])


def _refuse_sounder_samples(request: Request, variables: Variables) -> None:
    samples = [name for name in variables if name.endswith(_SOUNDER_SAMPLES)]
    if samples and (request.variable is None or request.variable.lstrip("/") in samples):
        raise Refusal(
            f"{samples[0]!r} holds received samples, not channels, as RENEW's Sounder records "
            "them. Estimate the channels from its pilots, as RENEWLab's tools do, and save those"
        )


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
        from_octave = any(name.endswith("/type") for name in variables)
        octave = _octave_variables(file, open_file) if from_octave else {}
    # A dataset's own name, such as "H/value", reads it with the axes that HDF5 shows.
    if octave and (request.variable or "").lstrip("/") not in variables:
        return from_variables(request, octave, "Octave HDF5", QUADRIGA)
    if matlab:
        return from_variables(request, variables, "MATLAB v7.3", QUADRIGA)
    _refuse_sounder_samples(request, variables)
    return from_variables(request, variables, "HDF5", None)
