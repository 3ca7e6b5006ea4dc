"""A channel file as a population of snapshots to draw from."""

import hashlib

import numpy as np
from numpy.typing import NDArray

from .._recordings.load import open_recording
from .._recordings.recording import Channels, naming

_MOST_KEPT_BYTES = 1 << 28


class ChannelFile:
    """The first `nt` and `nr` antennas of a file, scaled as a whole to a mean power of 1/nr."""

    def __init__(
        self, path: str, variable: str, axes: str, shape: str, nt: int | None, nr: int | None
    ) -> None:
        sizes = [int(size) for size in shape.split("x")] if shape else None
        self._recording = open_recording(path, variable or None, axes or None, sizes)
        self.snapshots, self.carriers, rx, tx = self._recording.shape
        self.nt, self.nr = tx if nt is None else nt, rx if nr is None else nr
        for name, wanted, available in (("nt", self.nt, tx), ("nr", self.nr, rx)):
            if not 1 <= wanted <= available:
                raise ValueError(f"{path}: {name} must be between 1 and {available}, not {wanted}")

        keep = 8 * self.snapshots * self.carriers * self.nr * self.nt <= _MOST_KEPT_BYTES
        digest, energy, kept = hashlib.sha256(str(self.carriers).encode()), 0.0, []
        for whole in self._recording.chunks():
            chunk = np.ascontiguousarray(whole[..., : self.nr, : self.nt])
            digest.update(chunk.data)
            energy += float(np.square(chunk.view(np.float32), dtype=np.float64).sum())
            kept += [chunk] if keep else []
        if energy == 0:
            raise ValueError(f"{path}: the chosen channels are all zero")
        self.digest = "sha256:" + digest.hexdigest()[:16]
        self._gain = np.float32((self.snapshots * self.carriers * self.nt / energy) ** 0.5)
        self._kept = np.concatenate(kept) if keep else None

    def pick(self, indices: NDArray[np.int64]) -> Channels:
        if self._kept is not None:
            return np.asarray(self._kept[indices] * self._gain)
        with naming(self._recording.path):
            snapshots = np.concatenate([self._recording.fetch(i, i + 1) for i in indices.tolist()])
        return np.asarray(snapshots[..., : self.nr, : self.nt].astype(np.complex64) * self._gain)
