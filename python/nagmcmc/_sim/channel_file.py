"""A channel file or array as a population of snapshots to draw from."""

import hashlib
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _arguments as check
from .._channel_files.load import open_array, open_recording
from .._channel_files.recording import Channels
from .._channel_files.selection import Selection

_MOST_KEPT_BYTES = 1 << 28


class ChannelFile:
    """`layout` has the arguments of `load_channels`, and `choice` those of `Selection`."""

    def __init__(self, source: Any, layout: dict[str, Any], choice: dict[str, Any]) -> None:
        if isinstance(source, str | os.PathLike):
            self.name = source = str(Path(source).absolute())
            recording = open_recording(source, **layout)
        else:
            self.name, source = "array", check.array("channel", source, "iufc")
            recording = open_array(source, **layout)
        self._arguments = source, layout, choice
        self.chosen = chosen = Selection(recording, **choice)
        self.origins = chosen.file_indices(0)
        """The file's number for each snapshot that is drawn from."""

        size = 8 * chosen.snapshots * chosen.carriers * chosen.nr * chosen.nt
        digest, kept = hashlib.sha256(str(chosen.carriers).encode()), []
        for chunk in chosen.chunks():
            digest.update(chunk.data)
            kept += [chosen.scale(chunk)] if size <= _MOST_KEPT_BYTES else []
        self.digest = "sha256:" + digest.hexdigest()[:16]
        self._kept = np.concatenate(kept) if kept else None

    def pick(self, indices: NDArray[np.int64]) -> Channels:
        if self._kept is not None:
            return np.asarray(self._kept[indices])
        return self.chosen.scale(np.concatenate(list(map(self.chosen.snapshot, indices.tolist()))))

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker in another process opens the file itself."""
        return _reopen, (self.digest, *self._arguments)


def _reopen(digest: str, *arguments: Any) -> ChannelFile:
    file = ChannelFile(*arguments)
    if file.digest != digest:
        raise ValueError(f"{file.name}: a worker finds other channels in this file")
    return file
