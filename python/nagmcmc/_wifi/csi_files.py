"""The channels of Wi-Fi frames as .npy files that `load_channels` reads."""

import glob
import math
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._channel_files.numpy_files import channel_header, states_axes

_LEGACY, _NARROW, _WIDE = 52, 56, 114  # carriers
_AT_ONCE = 1024


class _Group:
    """Channels of one bandwidth and number of streams. They wait on disk, to keep memory flat."""

    def __init__(self, folder: Path, shape: tuple[int, ...]) -> None:
        self.shape, self.count, self._edge = shape, 0, 0
        self._spool = tempfile.TemporaryFile(dir=folder)

    def add(self, csi: NDArray[np.complex64]) -> None:
        edge = (self.shape[0] - len(csi)) // 2
        blank = bytes(edge * csi[0].nbytes)
        self._spool.write(blank + csi.tobytes() + blank)
        self.count, self._edge = self.count + 1, max(self._edge, edge)

    def save(self, path: Path) -> tuple[int, ...]:
        """With the carriers that all its frames have. Returns the shape."""
        carriers = slice(self._edge, self.shape[0] - self._edge)
        shape = (self.count, self.shape[0] - 2 * self._edge, *self.shape[1:])
        self._spool.seek(0)
        with self._spool, path.open("wb") as file:
            file.write(channel_header(shape))
            while data := self._spool.read(_AT_ONCE * 8 * math.prod(self.shape)):
                channels = np.frombuffer(data, np.complex64).reshape(-1, *self.shape)
                file.write(channels[:, carriers].tobytes())
        return shape


class CsiWriter:
    """An array has one shape. So `path` gets the most common kind of frame, and each other kind
    gets a file beside it, such as channels-20mhz-2tx.npy."""

    def __init__(self, path: Path, overwrite: bool) -> None:
        if path.suffix != ".npy":
            raise ValueError(f"{path}: the channels are written as NumPy, so it must end in .npy")
        if not path.parent.is_dir():
            raise ValueError(f"{path}: there is no folder {path.parent}")
        self._path = path
        beside = path.parent.glob(f"{glob.escape(path.stem)}-[24]0mhz-[1-4]tx.npy")
        self._old = [file for file in (path, *beside) if file.exists()]
        if others := [file for file in self._old if not states_axes(file)]:
            raise ValueError(
                f"{others[0]}: the file exists and was not written by --csi; choose another"
            )
        if self._old and not overwrite:
            raise ValueError(f"{self._old[0]}: the file exists; choose another or pass --overwrite")
        self._groups: dict[tuple[int, ...], _Group] = {}

    def add(self, csi: NDArray[np.complex64]) -> None:
        shape = (_NARROW if len(csi) == _LEGACY else len(csi), *csi.shape[1:])
        if shape not in self._groups:
            self._groups[shape] = _Group(self._path.parent, shape)
        self._groups[shape].add(csi)

    def save(self) -> dict[Path, tuple[int, ...]]:
        """Returns the shape of each file. Those of an earlier run go, lest they pass for new."""
        for file in self._old if self._groups else ():
            file.unlink(missing_ok=True)
        saved: dict[Path, tuple[int, ...]] = {}
        for group in sorted(self._groups.values(), key=lambda each: (-each.count, -each.shape[2])):
            kind = f"{40 if group.shape[0] == _WIDE else 20}mhz-{group.shape[2]}tx"
            path = self._path.with_name(f"{self._path.stem}-{kind}.npy") if saved else self._path
            saved[path] = group.save(path)
        return saved
