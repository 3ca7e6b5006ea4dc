""".npy and .npz. Headers are read first, so nothing is unpickled or allocated on trust."""

import functools
import math
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .arrays import from_variables
from .axes import AXES
from .recording import Recording, Refusal, Request, Shape, check_expansion, read_file
from .variables import Index, Stored, Variables

# A header is a Python literal, so it may end in a comment. This one has the version 1.
_AXES_NOTE = b" # nagmcmc 1: snapshot,carrier,rx,tx"


def channel_header(shape: Shape) -> bytes:
    """For complex64 channels in our own order of axes, which the file then states."""
    fields = {"descr": np.dtype(np.complex64).str, "fortran_order": False, "shape": shape}
    text = repr(fields).encode() + _AXES_NOTE
    text += b" " * (-(len(text) + 11) % 64) + b"\n"
    return b"\x93NUMPY\x01\x00" + len(text).to_bytes(2, "little") + text


def states_axes(path: Path) -> bool:
    with path.open("rb") as file:
        return _AXES_NOTE in file.read(256)


def _read_header(file: IO[bytes], size: int) -> "tuple[Shape, bool, np.dtype[Any]]":
    npy: Any = np.lib.format
    read = npy.read_array_header_1_0 if npy.read_magic(file)[0] == 1 else npy.read_array_header_2_0
    shape, fortran, dtype = read(file)
    claimed, held = math.prod(shape) * dtype.itemsize, size - file.tell()
    if claimed > held and not dtype.hasobject:
        raise Refusal(f"it is truncated: the header claims {claimed} bytes, but {held} follow")
    return shape, fortran, dtype


def stored_npy(path: Path) -> Stored:
    with path.open("rb") as file:
        shape, fortran, dtype = _read_header(file, path.stat().st_size)
        offset = file.tell()

    def read(index: Index) -> NDArray[Any]:
        if fortran:
            return read_file(path, dtype, shape[::-1], offset, index[::-1]).T
        return read_file(path, dtype, shape, offset, index)

    return Stored(shape, dtype, read)


def open_npy(request: Request) -> Recording:
    request.refuse("a .npy file", "variable")
    if request.axes is None and states_axes(request.path):
        request = replace(request, axes=AXES)
    return from_variables(request, {"": stored_npy(request.path)}, "NumPy .npy", AXES)


def open_npz(request: Request) -> Recording:
    @functools.cache
    def load(member: str) -> NDArray[Any]:
        with zipfile.ZipFile(request.path) as archive, archive.open(member) as file:
            return np.asarray(np.load(file, allow_pickle=False))

    def read(member: str, index: Index) -> NDArray[Any]:
        return load(member)[index]

    variables: Variables = {}
    size = request.path.stat().st_size
    with zipfile.ZipFile(request.path) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                with archive.open(member) as file:
                    shape, _, dtype = _read_header(file, member.file_size)
                reader = functools.partial(read, member.filename)
                check = functools.partial(check_expansion, size, member.file_size)
                variables[member.filename[:-4]] = Stored(shape, dtype, reader, check)
    if not variables:
        raise Refusal(
            "it is a zip archive without NumPy arrays or SigMF, such as a PyTorch .pt file or a "
            "spreadsheet. Save the channels with numpy.save"
        )
    return from_variables(request, variables, "NumPy .npz", AXES)
