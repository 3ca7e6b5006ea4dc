"""Finds the carriers, snapshots and antennas of a recording that hold no channel."""

import dataclasses
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .recording import Channels, Recording, warn

Mask = NDArray[np.bool_]
Positions = NDArray[np.intp]

_NOUNS = ("snapshot", "carrier", "receive antenna", "stream")
_MOST_RUNS_SHOWN = 12
_ROUNDING = 1e-12  # What single precision leaves of a zero, in power.
# In dB, against the upper quartile of the carriers' mean powers.
_WEAK_DB, _FADE_DB, _STRONG_DB = -12, -15, 10
_LEAST_GAP_DB = 5
_FEWEST_FOR_LEVELS = 8  # With fewer carriers, a fade cannot be told from a null.


@dataclass
class DeadEntries:
    masks: list[Mask]
    """Along each of the four axes, True where an entry is dead."""
    findings: list[str] = field(default_factory=list)
    measured: bool = False
    """Whether the values show it, and not only the file's format."""

    def __str__(self) -> str:
        return "; ".join(self.findings)

    def tell(self, path: Path) -> None:
        if self.measured:
            warn(
                path,
                "some entries hold no channel, and would give an error floor or shift a curve. "
                f"Counting from 0, {self}. Pass skip_dead=True to leave them out",
            )


def _runs(indices: Positions) -> str:
    runs = np.split(indices, np.flatnonzero(np.diff(indices) != 1) + 1)
    texts = [f"{r[0]}-{r[-1]}" if len(r) > 1 else f"{r[0]}" for r in runs[:_MOST_RUNS_SHOWN]]
    rest = sum(map(len, runs[_MOST_RUNS_SHOWN:]))
    return ", ".join(texts) + (f" and {rest} more" if rest else "")


def _squares(chunk: Channels) -> NDArray[np.float64]:
    return np.asarray(np.square(chunk.real, dtype=float) + np.square(chunk.imag, dtype=float))


def _too_weak(levels: NDArray[np.float64], antenna_pairs: int) -> Mask:
    """Carriers with noise alone. `levels` are in dB against the upper quartile.

    Fading leaves some carriers weak too, but spreads the levels evenly: of Rayleigh carriers, the
    k weakest stand g dB below all others with a probability of about 10^(-g k pairs / 10).
    """
    ordered = np.sort(levels)
    needed = np.maximum(_LEAST_GAP_DB, 40 / (np.arange(1, len(levels)) * antenna_pairs))
    apart = ordered[:-1][(np.diff(ordered) > needed) & (ordered[:-1] < _WEAK_DB)]
    # The lower quartile shows how much the channel fades.
    below_any_fade = _FADE_DB + 5 * np.percentile(levels, 25)
    return np.asarray(levels <= max([below_any_fade, *apart]))


def _too_strong(levels: NDArray[np.float64]) -> Mask:
    """Fading has no such peaks, and among many carriers it leaves no gap below its strongest."""
    top = np.sort(levels[levels >= 0])
    apart = top[1:][(np.diff(top) > _LEAST_GAP_DB) & (len(top) >= _FEWEST_FOR_LEVELS)]
    return np.asarray(levels >= min([_STRONG_DB, *apart]))


class _Survey:
    """Goes through the recording once, and again only if some of its matrices lack a stream."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self.dead = DeadEntries([np.zeros(size, bool) for size in recording.shape])
        self.energy = np.zeros(recording.shape[1:])
        self._changes = np.zeros(recording.shape[1], int)
        self._has_zeros, last = False, None
        for chunk in recording.chunks():
            self.energy += _squares(chunk).sum(axis=0)
            self._has_zeros |= not chunk.all()
            # Snapshots of zeros must not make a constant carrier seem to change.
            filled = chunk[chunk.any(axis=(1, 2, 3))]
            steps = filled if last is None else np.concatenate([last, filled])
            self._changes += (steps[1:] != steps[:-1]).any(axis=(2, 3)).sum(axis=0)
            last = steps[-1:]

    def _mark(self, axis: int, found: Any, state: str, measured: bool = True) -> None:
        new = found & ~self.dead.masks[axis]
        if count := np.count_nonzero(new):
            numbers = _runs(self._recording.file_indices(axis)[new])
            subject = f"s {numbers} are" if count > 1 else f" {numbers} is"
            self.dead.findings.append(f"{_NOUNS[axis]}{subject} {state}")
            self.dead.masks[axis] |= new
            self.dead.measured |= measured

    def carriers(self) -> None:
        power = self.energy.sum(axis=(1, 2))
        self._mark(1, power <= _ROUNDING * power.max(), "zero")
        if not (live := ~self.dead.masks[1]).any():
            return
        levels = 10 * np.log10(np.where(live, power, power.max()))
        levels -= np.percentile(levels[live], 75)
        if (usual := np.percentile(self._changes[live], 75)) >= 3:
            self._mark(1, 10 * self._changes < usual, "constant while the others change")
        if np.count_nonzero(live := ~self.dead.masks[1]) >= _FEWEST_FOR_LEVELS:
            strong, weak = np.zeros((2, len(power)), bool)
            strong[live] = _too_strong(levels[live])
            self._mark(1, strong, "far stronger than the others")
            weak[live] = _too_weak(levels[live], self.energy[0].size)
            self._mark(1, weak, "far weaker than the others")
        unused = np.isin(self._recording.file_indices(1), self._recording.unused_carriers)
        self._mark(1, unused, "not measured by this device", measured=False)

    def antennas(self) -> None:
        if (energy := self.energy[~self.dead.masks[1]].sum(axis=0)).any():
            self._mark(2, ~energy.any(axis=1), "zero")
            self._mark(3, ~energy.any(axis=0), "zero")

    def snapshots(self) -> None:
        """A stream that is zero on only some carriers of some snapshots takes the carriers or the
        snapshots with it, whichever is the smaller share."""
        _, carriers, _, streams = (~mask for mask in self.dead.masks)
        if not self._has_zeros or not carriers.any():
            return
        empty: list[Any] = []
        holed, holed_carriers = [], np.zeros(len(carriers), bool)
        for chunk in self._recording.chunks():
            silent = np.asarray(~chunk.any(axis=2))[..., streams]
            holes = np.asarray(silent.any(axis=2) & carriers)
            empty.append(silent[:, carriers].all(axis=(1, 2)))
            holed.append(holes.any(axis=1))
            holed_carriers |= holes[~empty[-1]].any(axis=0)
        self._mark(0, np.concatenate(empty), "zero")
        holed_snapshots, what = np.concatenate(holed), "zero" + " for a stream" * (len(streams) > 1)
        if holed_snapshots[~self.dead.masks[0]].mean() <= holed_carriers[carriers].mean():
            self._mark(0, holed_snapshots, what + " on some carriers" * (len(carriers) > 1))
        else:
            self._mark(1, holed_carriers, f"{what} in some snapshots")


def survey(recording: Recording) -> tuple[DeadEntries, float]:
    """The dead entries, and the mean of |h|^2 over all entries."""
    found = _Survey(recording)
    found.carriers()
    found.antennas()
    found.snapshots()
    return found.dead, float(found.energy.mean() / recording.shape[0])


def without_dead(recording: Recording) -> tuple[Recording, DeadEntries]:
    """NaN and infinity, which some programs write where there is no channel, count as zero."""

    def finite(start: int, stop: int) -> NDArray[Any]:
        part = recording.fetch(start, stop)
        return np.where(np.isfinite(part).all(axis=2, keepdims=True), part, 0)

    cleaned = dataclasses.replace(recording, fetch=finite)
    dead, _ = survey(cleaned)
    if any(mask.all() for mask in dead.masks):
        raise ValueError(f"{recording.path}: no channel is left without the dead entries: {dead}")
    return cleaned.part(
        [np.flatnonzero(~mask) if mask.any() else None for mask in dead.masks]
    ), dead
