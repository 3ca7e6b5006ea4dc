"""The blocks that play and record channel files."""

import os
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import _arguments as check
from .. import _native
from .load import PathLike, open_recording
from .recording import Channels, Recording

Selection = Sequence[int] | None


def _indices(name: str, chosen: Selection, size: int, recording: Recording) -> NDArray[np.intp]:
    if chosen is None:
        return np.arange(size)
    indices = np.atleast_1d(check.array(name, chosen, "iuf"))
    if indices.ndim != 1 or indices.size == 0 or not np.isin(indices, np.arange(size)).all():
        raise ValueError(
            f"{recording.path}: {name} must list indices from 0 to {size - 1}, not {chosen!r}"
        )
    return np.asarray(indices, np.intp)


def _powers(chunk: Channels) -> NDArray[np.float64]:
    """The mean of |h|^2 in each snapshot."""
    parts = chunk.reshape(len(chunk), -1).view(np.float32)
    return np.asarray(np.einsum("sp,sp->s", parts, parts, dtype=np.float64) / chunk[0].size)


def _selected(recording: Recording, indices: list[NDArray[np.intp]]) -> Iterator[Channels]:
    for chunk in recording.chunks():
        for axis, chosen in enumerate(indices, start=1):
            if not np.array_equal(chosen, np.arange(chunk.shape[axis])):
                chunk = chunk.take(chosen, axis)
        yield chunk


def _playback(
    chunks: Callable[[], Iterator[Channels]], normalize: str, power: float, loop: bool
) -> Iterator[Channels]:
    while True:
        for chunk in chunks():
            if normalize != "none":
                own = _powers(chunk) if normalize == "snapshot" else np.array([power])
                gains = np.where(own > 0, own * chunk.shape[2], 1) ** -0.5
                chunk *= gains.astype(np.float32)[:, None, None, None]
            yield chunk
        if not loop:
            return


class recorded_channel(_native.mimo_channel):
    """Plays a channel file: like `rayleigh_channel`, with the file's snapshots as H.

    `variable`, `axes` and `shape` are those of `load_channels`. `tx`, `rx` and `carriers` list
    the indices to use; `nt` and `nr`, if given, take the first so many, or check the lists.
    Vectors cycle through the carriers, `hold` times per snapshot. `normalize` scales the "file"
    or each "snapshot" to entries of mean power 1/nr, or is "none"; the SNR refers to the mean
    power either way. Without `loop`, the stream ends with the file.

    The attributes `nt` and `nr` give the sizes of the ports.
    """

    def __init__(
        self,
        path: PathLike,
        snr_db: float = 20.0,
        *,
        variable: str | None = None,
        axes: str | None = None,
        shape: Selection = None,
        nt: int | None = None,
        nr: int | None = None,
        tx: Selection = None,
        rx: Selection = None,
        carriers: Selection = None,
        hold: int = 1,
        loop: bool = True,
        normalize: str = "file",
        nmse: float = 0.0,
        seed: int = 0,
    ) -> None:
        if normalize not in ("file", "snapshot", "none"):
            raise ValueError(f"normalize must be 'file', 'snapshot' or 'none', not {normalize!r}")
        recording = open_recording(path, variable, axes, shape)
        indices = [_indices("carriers", carriers, recording.shape[1], recording)]
        for axis, name, chosen, count in ((2, "rx", rx, nr), (3, "tx", tx, nt)):
            available = _indices(name, chosen, recording.shape[axis], recording)
            count = len(available) if count is None else check.integer(f"n{name[0]}", count)
            if not 1 <= count <= len(available) or (chosen is not None and count < len(available)):
                origin = "the file has" if chosen is None else f"{name} lists"
                raise ValueError(f"{path}: n{name[0]} is {count}, but {origin} {len(available)}")
            indices.append(available[:count])
        count, nr, nt = map(len, indices)

        # This first pass also finds a bad snapshot before the flowgraph starts.
        power = sum(_powers(c).sum() for c in _selected(recording, indices)) / recording.shape[0]
        if power == 0:
            raise ValueError(f"{path}: the chosen channels are all zero")
        chunks = _playback(lambda: _selected(recording, indices), normalize, power, loop)
        config = _native.SimulatorConfig(
            nt,
            nr,
            count,
            check.integer("hold", hold),
            power if normalize == "none" else 1 / nr,
            check.real("snr_db", snr_db),
            check.real("nmse", nmse),
            check.seed(seed),
        )
        super().__init__(config, lambda: next(chunks, None))
        self.nt, self.nr = nt, nr


class channel_recorder(_native.channel_recorder):
    """A sink for vectors of nr samples that saves their csi and noise tags to a new file.

    `load_channels`, `load_tags` and `recorded_channel` read it, even after a crash.
    """

    def __init__(self, path: PathLike, nt: int, nr: int, *, overwrite: bool = False) -> None:
        nt, nr = check.integer("nt", nt), check.integer("nr", nr)
        super().__init__(os.fsencode(path), nt, nr, bool(overwrite))
