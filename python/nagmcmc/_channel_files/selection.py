"""The antennas and carriers that a link uses of a recording, and their scale."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import _arguments as check
from .dead_entries import survey, without_dead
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
        skip_dead: bool,
    ) -> None:
        if normalize not in ("file", "snapshot", "none"):
            raise ValueError(f"normalize must be 'file', 'snapshot' or 'none', not {normalize!r}")
        self._recording, self._normalize = recording, normalize
        _, all_carriers, all_rx, all_tx = recording.shape
        indices = [
            self._listed("carriers", carriers, all_carriers),
            self._antennas("rx", rx, nr, all_rx),
            self._antennas("tx", tx, nt, all_tx),
        ]
        notes = [
            f"using the first {len(used)} of the file's {size} {name}"
            for name, listed, used, size in (
                ("antennas", rx, indices[1], all_rx),
                ("streams", tx, indices[2], all_tx),
            )
            if listed is None and len(used) < size
        ]
        self.left_out = "; ".join(notes)
        """For the user to read; empty unless `nt` or `nr` is smaller than the file."""
        sizes = zip(indices, recording.shape[1:], strict=True)
        cuts = [None if np.array_equal(kept, np.arange(size)) else kept for kept, size in sizes]
        self._recording = recording.part([None, *cuts])
        self._file_power = self._leave_out_dead(nr, nt) if skip_dead else self._tell_of_dead()
        self.snapshots, self.carriers, self.nr, self.nt = self._recording.shape
        self.power = self._file_power if normalize == "none" else 1 / self.nr
        """The mean of |h|^2 after `scale`."""

    def _tell_of_dead(self) -> float:
        dead, power = survey(self._recording)
        if power == 0:
            raise ValueError(f"{self._recording.path}: the chosen channels are all zero")
        dead.tell(self._recording.path)
        return power

    def _leave_out_dead(self, nr: int | None, nt: int | None) -> float:
        self._recording, dead = without_dead(self._recording)
        snapshots, _, live_rx, live_tx = self._recording.shape
        if nr not in (None, live_rx) or nt not in (None, live_tx):
            raise ValueError(
                f"{self._recording.path}: without the dead entries, nr is {live_rx} and nt is "
                f"{live_tx}, since {dead}. List the rx and tx to use"
            )
        return float(sum(_powers(chunk).sum() for chunk in self.chunks()) / snapshots)

    def chunks(self) -> Iterator[Channels]:
        """All snapshots in order, before scaling."""
        return self._recording.chunks()

    def snapshot(self, index: int) -> Channels:
        """(1, carrier, rx, tx), before scaling."""
        with naming(self._recording.path):
            return np.array(self._recording.fetch(index, index + 1), np.complex64, order="C")

    def file_indices(self, axis: int) -> NDArray[np.intp]:
        """The file's indices of what is used along an axis of (snapshot, carrier, rx, tx)."""
        return self._recording.file_indices(axis)

    def scale(self, chunk: Channels) -> Channels:
        """Works in place."""
        if self._normalize != "none":
            own = _powers(chunk) if self._normalize == "snapshot" else np.array([self._file_power])
            gains = np.where(own > 0, own * self.nr, 1) ** -0.5
            chunk *= gains.astype(np.float32)[:, None, None, None]
        return chunk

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
