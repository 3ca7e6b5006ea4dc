"""What the readers return, and what they are asked."""

import inspect
import itertools
import math
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Shape = tuple[int, ...]
Channels = NDArray[np.complex64]

_CHUNK_ELEMENTS = 1 << 18
_HARMLESS_BYTES = 1 << 28
_MOST_EXPANSION = 100


class Refusal(Exception):
    """Why a file cannot be used. `naming` adds the file's name."""


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Turns whatever a reader raises into a ValueError that names the file."""
    try:
        yield
    except Refusal as refusal:
        raise ValueError(f"{path}: {refusal}") from None
    except (ImportError, FileNotFoundError, PermissionError, IsADirectoryError, Warning):
        raise
    except MemoryError as error:
        raise ValueError(f"{path}: it claims or holds more data than fits in memory") from error
    except Exception as error:
        # The libraries raise anything from IndexError to zlib.error on a damaged file.
        raise ValueError(f"{path}: it is truncated or damaged ({error})") from error


def _outside_the_package() -> int:
    """The `stacklevel` that makes a warning point at the user's own line."""
    frames = traceback.walk_stack(inspect.currentframe())
    modules = (frame.f_globals.get("__name__", "") for frame, _ in frames)
    inside = ("nagmcmc" in module.split(".")[:2] for module in modules)
    return sum(itertools.takewhile(bool, inside))


def warn(path: Path, message: str) -> None:
    warnings.warn(f"{path}: {message}", stacklevel=_outside_the_package())


@dataclass(frozen=True)
class Request:
    """The arguments of `load_channels`."""

    path: Path
    variable: str | None
    axes: tuple[str, ...] | None
    shape: Shape | None

    def refuse(self, kind: str, *names: str) -> None:
        """An argument that this kind of file would ignore is an error."""
        for name in names:
            if getattr(self, name) is not None:
                raise Refusal(f"{name}= does not apply to {kind}")

    def warn(self, message: str) -> None:
        warn(self.path, message)

    def choose_group(self, shapes: Counter[Shape], unit: str) -> Shape:
        """Of snapshots that differ in shape, the most numerous, or those that `shape` names."""
        listing = {shape: f"{count} of shape {shape}" for shape, count in shapes.most_common()}
        tail = self.shape or ()
        matching = [shape for shape in listing if not tail or shape[-len(tail) :] == tail]
        if not matching:
            wanted = f" of shape {tail}; it holds {', '.join(listing.values())}" if listing else ""
            raise Refusal(f"it holds no {unit}{wanted}")
        kept = listing.pop(matching[0])
        if listing:
            left = ", ".join(listing.values())
            self.warn(f"{unit} differ: kept {kept} and left out {left}; shape= picks another group")
        return matching[0]


@dataclass(frozen=True)
class Recording:
    """Channels that are read a few snapshots at a time."""

    path: Path
    shape: Shape
    """(snapshot, carrier, rx, tx)"""
    description: str
    fetch: Callable[[int, int], NDArray[Any]]
    unused_carriers: tuple[int, ...] = ()
    """Those that the format stores, but that its device does not measure."""
    origins: tuple[NDArray[np.intp] | None, ...] = (None,) * 4
    """Along each axis, the file's indices of what `part` has kept; None for all."""

    @classmethod
    def of(cls, path: Path, channels: NDArray[Any], description: str) -> "Recording":
        return cls(path, channels.shape, description, lambda start, stop: channels[start:stop])

    def file_indices(self, axis: int) -> NDArray[np.intp]:
        kept = self.origins[axis]
        return np.arange(self.shape[axis]) if kept is None else kept

    def part(self, indices: Sequence[NDArray[np.intp] | None]) -> "Recording":
        """With these indices along each axis; None keeps all. Those of snapshots must ascend."""
        snapshots = indices[0]
        step = max(1, _CHUNK_ELEMENTS // math.prod(self.shape[1:]))

        def cut(chunk: NDArray[Any]) -> NDArray[Any]:
            for axis, kept in enumerate(indices[1:], start=1):
                chunk = chunk if kept is None else chunk.take(kept, axis)
            return chunk

        def fetch(start: int, stop: int) -> NDArray[Any]:
            """In pieces, since the whole snapshots may be far larger than what is kept."""
            wanted = np.arange(start, stop) if snapshots is None else snapshots[start:stop]
            pieces = np.split(wanted, np.flatnonzero(np.diff(wanted // step)) + 1)
            return np.concatenate(
                [cut(self.fetch(int(at[0]), int(at[-1]) + 1))[at - at[0]] for at in pieces]
            )

        if all(kept is None for kept in indices):
            return self
        origins = tuple(
            self.origins[axis] if kept is None else self.file_indices(axis)[kept]
            for axis, kept in enumerate(indices)
        )
        shape = tuple(n if k is None else len(k) for n, k in zip(self.shape, indices, strict=True))
        return replace(self, shape=shape, fetch=fetch, origins=origins)

    def chunks(self) -> Iterator[Channels]:
        """All snapshots, a few megabytes at a time."""
        step = max(1, _CHUNK_ELEMENTS // math.prod(self.shape[1:]))
        for start in range(0, self.shape[0], step):
            stop = min(start + step, self.shape[0])
            with naming(self.path), np.errstate(over="ignore"):
                chunk = np.array(self.fetch(start, stop), np.complex64, order="C")
                if chunk.shape != (stop - start, *self.shape[1:]):
                    raise Refusal("it has become shorter since it was opened")
                finite = np.isfinite(chunk.view(np.float32))
                if not finite.all():
                    first = start + np.argwhere(~finite)[0, 0]
                    raise Refusal(
                        f"snapshot {first} holds NaN or infinity, counting from 0. If those mark "
                        "entries without a channel, pass skip_dead=True to leave them out"
                    )
            yield chunk


def from_packets(request: Request, packets: Iterable[NDArray[Any]], kind: str) -> Recording:
    """Of a log whose packets are each (carrier, rx, tx)."""
    request.refuse(f"this {kind}", "variable", "axes")
    found = list(packets)
    shape = request.choose_group(Counter(packet.shape for packet in found), f"{kind} packets")
    channels = np.array([packet for packet in found if packet.shape == shape], np.complex64)
    return Recording.of(request.path, channels, kind)


def check_expansion(packed: int, unpacked: int) -> None:
    """Channels are like noise and hardly compress. A small file must not fill the memory."""
    if unpacked > max(_HARMLESS_BYTES, _MOST_EXPANSION * packed):
        raise Refusal(
            f"its {packed} compressed bytes expand to {unpacked} or more, which is too much to "
            "unpack on trust. If that is right, unpack it or save it without compression"
        )


def read_file(
    path: Path, dtype: Any, shape: Sequence[int], offset: int, index: Any
) -> NDArray[Any]:
    """Part of a C-ordered array in a file. A lasting memory map would count as our memory."""
    if path.stat().st_size < offset + math.prod(shape) * np.dtype(dtype).itemsize:
        raise Refusal("it has become shorter since it was opened")
    return np.array(np.memmap(path, dtype, "r", offset, tuple(shape))[index])
