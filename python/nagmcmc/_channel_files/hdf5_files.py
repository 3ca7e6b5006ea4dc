"""HDF5. MATLAB v7.3 and Octave's -hdf5 are HDF5 with each array's axes reversed."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .arrays import from_variables
from .containers import from_containers, outermost, struct_array
from .recording import Recording, Refusal, Request, check_expansion
from .variables import DELAYS, OBJECT, SPARSE, Index, Stored, Variables

_DEEPEST = 32
_OBJECT_COST = 4096  # In bytes, as it counts towards the limit on expansion.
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


def _stored(dataset: Any, reverse: bool, open_file: Callable[[], Any]) -> Stored:
    """Each use opens the file anew: holding it open would lock out a program that rewrites it."""
    name, shape = dataset.name, dataset.shape or ()

    def read(index: Index) -> NDArray[Any]:
        with open_file() as file:
            return np.asarray(file[name][index[::-1]].T if reverse else file[name][index])

    def check() -> None:
        with open_file() as file:
            _check_written(file[name])

    return Stored(shape[::-1] if reverse else shape, dataset.dtype, read, check)


class _Workspace:
    """MATLAB's or Octave's variables, in the form that `from_containers` takes.

    Arrays in cells are read at once, and the others when they are needed.
    """

    def __init__(self, file: Any, open_file: Callable[[], Any]) -> None:
        self._file, self._open_file = file, open_file
        self._size, self._unpacked = Path(file.filename).stat().st_size, 0

    def values(self, wanted: str | None, convert: Callable[..., Any]) -> dict[str, Any]:
        names = [name for name in self._file if not name.startswith("#")]
        if (root := outermost(wanted)) in names:
            # Large cell arrays are slow to go through, so those that cannot matter are left alone.
            names = [name for name in names if name == root or DELAYS.fullmatch(name)]
        return {name: convert(self._file[name], 0, False) for name in names}

    def matlab(self, item: Any, depth: int, in_cell: bool) -> Any:
        self._visit(depth)
        if "MATLAB_sparse" in item.attrs or "MATLAB_object_decode" in item.attrs:
            return SPARSE if "MATLAB_sparse" in item.attrs else OBJECT
        if not hasattr(item, "dtype"):
            fields = {name: self.matlab(part, depth + 1, in_cell) for name, part in item.items()}
            # The fields of a struct array are lists of references, as cells are, but have no class.
            listed = (
                isinstance(value, list) and "MATLAB_class" not in item[name].attrs
                for name, value in fields.items()
            )
            return struct_array(fields) if fields and all(listed) else fields
        if item.attrs.get("MATLAB_empty") or item.attrs.get("MATLAB_class") in (b"char", "char"):
            return None
        if "ref" in (item.dtype.metadata or ()):
            _check_written(item)
            return [self.matlab(self._file[to], depth + 1, True) for to in item[()].ravel()]
        return self._array(item, in_cell)

    def octave(self, item: Any, depth: int, in_cell: bool) -> Any:
        """Each variable is a group that holds its `type` and its `value`."""
        self._visit(depth)
        if "OCTAVE_NEW_FORMAT" not in item.attrs:
            return None
        kind, value = item["type"][()].decode(), item["value"]
        if "sparse" in kind or "OCTAVE_EMPTY_MATRIX" in {*item.attrs, *value.attrs}:
            return SPARSE if "sparse" in kind else None
        if kind.endswith("struct"):
            fields = {name: self.octave(part, depth + 1, in_cell) for name, part in value.items()}
            return struct_array(fields) if kind == "struct" else fields
        if kind == "cell" and "dims" in value:
            keys = sorted((key for key in value if key != "dims"), key=lambda key: int(key[1:]))
            return [self.octave(value[key], depth + 1, True) for key in keys]
        numeric = hasattr(value, "dtype") and "string" not in kind
        return self._array(value, in_cell) if numeric else None

    def _visit(self, depth: int) -> None:
        """References can form a loop, or list one large cell array many times over."""
        self._unpacked += _OBJECT_COST
        check_expansion(self._size, self._unpacked)
        if depth > _DEEPEST:
            raise Refusal(f"it is damaged, or its structs and cells are over {_DEEPEST} deep")

    def _array(self, dataset: Any, in_cell: bool) -> Any:
        if not in_cell:
            return _stored(dataset, True, self._open_file)
        self._unpacked += dataset.nbytes
        check_expansion(self._size, self._unpacked)
        return np.atleast_2d(np.asarray(dataset[()]).T)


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
        if isinstance(item, h5py.Dataset):
            variables[name] = _stored(item, False, open_file)

    with open_file() as file:
        workspace, wanted = _Workspace(file, open_file), (request.variable or "").lstrip("/")
        if matlab:
            values = workspace.values(wanted, workspace.matlab)
            return from_containers(request, values, "MATLAB v7.3")
        # A dataset's own name, such as "H/value", reads it with the axes that HDF5 shows.
        octave = any(item and "OCTAVE_NEW_FORMAT" in item.attrs for item in file.values())
        if octave and not isinstance(file.get(wanted or "/"), h5py.Dataset):
            values = workspace.values(wanted, workspace.octave)
            return from_containers(request, values, "Octave HDF5")
        file.visititems(visit)
    _refuse_sounder_samples(request, variables)
    return from_variables(request, variables, "HDF5", None)
