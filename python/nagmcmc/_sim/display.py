"""Rows as text and as a progress bar. A row with no errors is shown as a bound."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .._extras import require
from .link import Link
from .results import Row


def modulation(order: int | str) -> str:
    def label(name: str) -> str:
        if name.isdecimal():
            return {"2": "BPSK", "4": "QPSK"}.get(name, f"{name}-QAM")
        if "points" in name:
            return re.sub(r"points-(.{6}).*", r" points (\1)", name)
        return re.sub(r"(?=[A-Z])", "-", name.upper(), count=1)

    return " + ".join(map(label, str(order).split("+")))


def code_label(code: str) -> str:
    return (Path(code).name if code.startswith("/") else code) or "uncoded"


def channel_label(channel: str, rician_k: float) -> str:
    return Path(channel).name or (f"Rician, K = {rician_k:g}" if rician_k else "Rayleigh")


def announcement(link: Link) -> str:
    s = link.settings
    text = (
        f"Sending {s.nt} streams of {modulation(s.order)} to {s.nr} antennas: "
        f"{channel_label(s.channel, s.rician_k)}, {code_label(s.code)}."
    )
    if link.file:
        text += f" The intervals hold for its {link.file.chosen.snapshots} snapshots (drops) alone."
        text += f" It is {link.file.chosen.left_out}." if link.file.chosen.left_out else ""
    return text


def rate_text(row: Row, rate: str) -> str:
    return f"{row[rate]:.2e}" if row[rate] else f"< {row[f'{rate}_high']:.1e}"


def line(row: Row, by_ebn0: bool = False) -> str:
    level = f"Eb/N0 {row['ebn0_db']:g}" if by_ebn0 else f"{row['snr_db']:g}"
    nmse = f", NMSE {row['nmse']:g}" if row["nmse"] else ""
    return (
        f"{row['algorithm']} at {level} dB{nmse}: "
        f"BER {rate_text(row, 'ber')} ({row['bit_errors']}/{row['bits']}), "
        f"BLER {rate_text(row, 'bler')} ({row['block_errors']}/{row['blocks']})"
    )


def _share_done(row: Row) -> float:
    by_errors = row["failed_groups"] / row["min_errors"] if row["min_errors"] else 0
    return float(min(1, max(by_errors, row["bits"] / row["max_bits"])))


@contextmanager
def progress(count: int, shown: bool) -> Iterator[Callable[[list[Row]], None]]:
    """On stderr: a bar for a terminal, and a line per finished row for a log."""
    if not shown:
        yield lambda rows: None
        return
    layout = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}]"
    told: set[int] | None = None
    with require("tqdm", "showing progress").tqdm(
        total=count, bar_format=layout, disable=None, leave=False
    ) as bar:

        def show(rows: list[Row]) -> None:
            nonlocal told
            if told is None:  # These were finished by an earlier run.
                told = {index for index, row in enumerate(rows) if row["finished"]}
            for index, row in enumerate(rows):
                if row["finished"] and index not in told:
                    told.add(index)
                    if bar.disable:
                        print(f"[{len(told)}/{count}] {line(row)}", file=sys.stderr)
            bar.n = sum(map(_share_done, rows))
            bar.set_description_str(f"{len(told)} of {count} points")

        yield show
