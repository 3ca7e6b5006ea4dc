"""The rows of a simulation."""

import dataclasses
from typing import Any

from .. import _layout, _native
from .link import Link, Point
from .settings import LATER_SETTINGS
from .tally import Tally, interval

FORMAT_VERSION = 2

Row = dict[str, Any]
Key = tuple[str, Point]
Tallies = dict[Key, Tally]

_INSTRUCTION_SET = _native.instruction_set()


def finished(link: Link, tally: Tally) -> bool:
    return tally.batches >= link.batches or 0 < link.settings.min_errors <= tally.failed_groups


def row(link: Link, algorithm: str, point: Point, tally: Tally) -> Row:
    t, groups = tally, tally.blocks // link.group_blocks
    bits = t.blocks * link.block_bits
    settings = dataclasses.asdict(link.settings)

    def rates(name: str, errors: int, trials: int, squares: int, worst: float) -> Row:
        columns = name, f"{name}_low", f"{name}_high"
        if trials == 0:
            return dict.fromkeys(columns)
        ends = interval(errors, trials, squares, groups, t.failed_groups, worst * trials / groups)
        return dict(zip(columns, (errors / trials, *ends), strict=True))

    return {
        "algorithm": algorithm,
        **point._asdict(),
        "bits": bits,
        "bit_errors": t.bit_errors,
        # A receiver that is lost still guesses half of the bits.
        **rates("ber", t.bit_errors, bits, t.bit_error_squares, worst=0.5),
        "blocks": t.blocks,
        "block_errors": t.block_errors,
        **rates("bler", t.block_errors, t.blocks, t.block_error_squares, worst=1),
        "mean_iterations": t.total_iterations / t.vectors if t.blocks else None,
        "mean_passes": t.total_passes / t.blocks if t.blocks else None,
        "seconds": t.seconds,
        "finished": int(finished(link, t)),
        **{name: value for name, value in settings.items() if name not in LATER_SETTINGS},
        **t._asdict(),
        "release": _layout.VERSION,
        "instruction_set": _INSTRUCTION_SET,
        # Version 2's columns follow version 1's, which so keep their places.
        "ebn0_db": round(point.snr_db - link.ebn0_offset(), 9) + 0.0,
        "seconds_per_vector": t.seconds / t.vectors if t.vectors else None,
        "detector_digest": link.digests.get(algorithm, ""),
        **{name: settings[name] for name in LATER_SETTINGS},
        "format_version": FORMAT_VERSION,
    }
