"""The antennas and carriers that a link uses of a recording, and their scale."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import _arguments as check
from .recording import Channels, Recording, naming

Indices = Sequence[int] | None


def _powers(chunk: Channels) -> NDArray[np.float64]:
    """The mean of |h|^2 in each snapshot."""
    parts = chunk.reshape(len(chunk), -1).view(np.float32)
    return np.asarray(np.einsum("sp,sp->s", parts, parts, dtype=np.float64) / chunk[0].size)


class Selection:
    """The arguments are those of `recorded_channel`.

    Making one reads the whole file, which finds a bad snapshot before any work starts.
    """

    def __init__(
        self,
        recording: Recording,
        *,
        nt: int | None,
        nr: int | None,
        tx: Indices,
        rx: Indices,
        carriers: Indices,
        normalize: str,
    ) -> None:
        if normalize not in ("file", "snapshot", "none"):
            raise ValueError(f"normalize must be 'file', 'snapshot' or 'none', not {normalize!r}")
        self._recording, self._normalize = recording, normalize
        self._indices = [
            self._listed("carriers", carriers, recording.shape[1]),
            self._antennas("rx", rx, nr, recording.shape[2]),
            self._antennas("tx", tx, nt, recording.shape[3]),
        ]
        self.snapshots = recording.shape[0]
        self.carriers, self.nr, self.nt = map(len, self._indices)
        self.left_out = "; ".join(
            f"using the first {used} of the file's {size} {name}"
            for name, listed, used, size in (
                ("antennas", rx, self.nr, recording.shape[2]),
                ("streams", tx, self.nt, recording.shape[3]),
            )
            if listed is None and used < size
        )
        """For the user to read; empty unless `nt` or `nr` is smaller than the file."""
        self._file_power = sum(_powers(chunk).sum() for chunk in self.chunks()) / self.snapshots
        if self._file_power == 0:
            raise ValueError(f"{recording.path}: the chosen channels are all zero")
        self.power = float(self._file_power) if normalize == "none" else 1 / self.nr
        """The mean of |h|^2 after `scale`."""

    def chunks(self) -> Iterator[Channels]:
        """All snapshots in order, before scaling."""
        return map(self._cut, self._recording.chunks())

    def snapshot(self, index: int) -> Channels:
        """(1, carrier, rx, tx), before scaling."""
        with naming(self._recording.path):
            return self._cut(np.array(self._recording.fetch(index, index + 1), np.complex64))

    def scale(self, chunk: Channels) -> Channels:
        """Works in place."""
        if self._normalize != "none":
            own = _powers(chunk) if self._normalize == "snapshot" else np.array([self._file_power])
            gains = np.where(own > 0, own * self.nr, 1) ** -0.5
            chunk *= gains.astype(np.float32)[:, None, None, None]
        return chunk

    def _cut(self, chunk: Channels) -> Channels:
        for axis, chosen in enumerate(self._indices, start=1):
            if not np.array_equal(chosen, np.arange(chunk.shape[axis])):
                chunk = chunk.take(chosen, axis)
        return np.ascontiguousarray(chunk)

    def _listed(self, name: str, chosen: Indices, size: int) -> NDArray[np.intp]:
        if chosen is None:
            return np.arange(size)
        indices = np.atleast_1d(check.array(name, chosen, "iuf"))
        if indices.ndim != 1 or indices.size == 0 or not np.isin(indices, np.arange(size)).all():
            path = self._recording.path
            raise ValueError(
                f"{path}: {name} must list indices from 0 to {size - 1}, not {chosen!r}"
            )
        return np.asarray(indices, np.intp)

    def _antennas(
        self, name: str, chosen: Indices, count: int | None, size: int
    ) -> NDArray[np.intp]:
        available, label = self._listed(name, chosen, size), f"n{name[0]}"
        count = len(available) if count is None else check.integer(label, count)
        if not 1 <= count <= len(available) or (chosen is not None and count < len(available)):
            origin = "the file has" if chosen is None else f"{name} lists"
            path = self._recording.path
            raise ValueError(f"{path}: {label} is {count}, but {origin} {len(available)}")
        return available[:count]
