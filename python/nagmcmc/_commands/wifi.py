"""`nagmcmc wifi`: decodes the 802.11a/g/n/ac frames in a recording."""

import argparse
import bisect
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._channel_files.antenna_samples import AntennaSamples, open_samples
from .._channel_files.sigmf_captures import Capture
from .._extras import require
from .._wifi.arrays import Frame, receive
from .._wifi.csi_files import CsiWriter
from .._wifi.diagnosis import likely_causes
from .._wifi.pcap import PcapWriter
from .parser import whole

_CHUNK = 1 << 18
# A frame whose training was cut off reports -20 dB, and has no channel to speak of.
_UNTRAINED_DB = -19
_FAILING = (
    "Many frames fail their FCS. If their SNR is high enough for their MCS, look for clipping, "
    "clicks, dropped samples, or antennas that differ in their timing or their oscillator."
)


class _Reader:
    """Hands out a recording in chunks, with a progress bar, and notes where it is loudest."""

    def __init__(self, samples: AntennaSamples) -> None:
        self._samples, self._loudest = samples, (-1.0, 0)

    def _chunk(self, start: int) -> NDArray[Any]:
        return self._samples.read(start, min(start + _CHUNK, self._samples.length))

    def __iter__(self) -> Iterator[NDArray[Any]]:
        with require("tqdm", "showing progress").tqdm(
            total=self._samples.length, unit="S", unit_scale=True, disable=None, leave=False
        ) as bar:
            for start in range(0, self._samples.length, _CHUNK):
                chunk = self._chunk(start)
                level = float(np.nansum(np.abs(chunk[:, ::16]), dtype=float))
                self._loudest = max(self._loudest, (level, start))
                yield chunk
                bar.update(chunk.shape[1])

    def loudest(self) -> NDArray[Any]:
        chunk = self._chunk(self._loudest[1])
        return np.where(np.abs(chunk) < 1e12, chunk, 0)


class _Summary:
    def __init__(self) -> None:
        self.modes: defaultdict[tuple[Any, ...], NDArray[np.float64]] = defaultdict(
            lambda: np.zeros(3)
        )
        self.errors: Counter[str] = Counter()
        self.frames = self.mpdus = 0

    def add(self, frame: Frame) -> None:
        names = {"ldpc": "LDPC", "short_gi": "short GI", "stbc": "STBC"}
        options = ", ".join(name for key, name in names.items() if frame[key])
        mode = (frame["format"], frame["bandwidth"] / 1e6, frame["mcs"], frame["streams"], options)
        self.modes[mode] += (1, len(frame["mpdus"]), frame["snr_db"])
        self.errors.update([frame["error"]] if frame["error"] else [])
        self.frames, self.mpdus = self.frames + 1, self.mpdus + len(frame["mpdus"])

    def print(self) -> None:
        layout = "{:7}{:>4}{:>5}{:>9}{:>8}{:>8}{:>9}  {}"
        if self.modes:
            print(
                layout.format(
                    *"format MHz MCS streams frames MPDUs".split(), "SNR, dB", ""
                ).rstrip()
            )
        for (kind, width, mcs, streams, options), (frames, mpdus, snr) in sorted(
            self.modes.items()
        ):
            counts = f"{frames:.0f}", f"{mpdus:.0f}", f"{snr / frames:.1f}"
            mode = kind, f"{width:g}", mcs if mcs >= 0 else "-", streams
            print(layout.format(*mode, *counts, options).rstrip())
        for error, count in self.errors.most_common():
            print(f"No data from {_counted(count, 'frame')}: {error}.")


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _when_and_where(captures: list[Capture], rate: float, offset: int) -> dict[str, Any]:
    """As a receiver's block would take them from its tags."""
    start, time, frequency, _ = captures[bisect.bisect(captures, offset, key=lambda c: c.start) - 1]
    moment = offset / Fraction(rate) if time is None else time + (offset - start) / Fraction(rate)
    tuning = {} if frequency is None else {"rx_freq": frequency}
    return {"rx_time": (int(moment), float(moment % 1)), **tuning}


def _run(arguments: argparse.Namespace) -> None:
    if arguments.antennas is not None and arguments.antennas < 1:
        raise ValueError(f"--antennas must be 1 or more, not {arguments.antennas}")
    samples = open_samples(arguments.files, arguments.antennas)
    stated = [arguments.sample_rate, samples.sample_rate, 20e6]
    rate = next(rate for rate in stated if rate is not None)
    receiver = _native.WifiReceiver(samples.antennas, rate, arguments.algorithm)
    if arguments.out and arguments.csi and arguments.out.resolve() == arguments.csi.resolve():
        raise ValueError("--out and --csi name the same file")
    captures = [Capture(0), *samples.captures]
    reader, summary, saved = _Reader(samples), _Summary(), {}
    with ExitStack() as stack:
        channels = arguments.csi and CsiWriter(arguments.csi, arguments.overwrite)
        pcap = arguments.out and PcapWriter(arguments.out, arguments.overwrite, "pass --overwrite")
        if pcap:
            stack.callback(pcap.close)
        if channels:  # also after Ctrl-C
            stack.callback(lambda: saved.update(channels.save()))
        for frame in receive(receiver, reader):
            summary.add(frame)
            if channels and frame["snr_db"] > _UNTRAINED_DB:
                channels.add(frame["csi"])
            if pcap and frame["mpdus"]:
                frame |= _when_and_where(captures, rate, frame["offset"])
                frame["csi_shape"] = frame["csi"].shape
                for mpdu in frame["mpdus"]:
                    pcap.write(mpdu, frame)

    print(
        f"{_counted(summary.mpdus, 'MPDU')} in {_counted(summary.frames, 'frame')}, from "
        f"{samples.length / rate:.3g} s at {rate / 1e6:g} MS/s on "
        f"{_counted(samples.antennas, 'antenna')}."
    )
    summary.print()
    if receiver.header_failures:
        print(f"{_counted(receiver.header_failures, 'preamble')} had no valid header.")
    if pcap:
        print(f"{arguments.out} has {_counted(summary.mpdus, 'MPDU')}.")
    for path, shape in saved.items():
        print(f"{path} has channels of shape {shape}: (frame, carrier, rx, tx).")
    if channels and not saved:
        print(f"{arguments.csi} was not written, since there is no channel.")
    if 4 * summary.errors["no FCS holds"] > summary.frames:
        print(_FAILING, file=sys.stderr)
    if not summary.frames:
        print("No frame was found. Likely causes:", file=sys.stderr)
        for cause in likely_causes(reader.loudest(), rate):
            print(f"- {cause}", file=sys.stderr)


def add_command(commands: Any) -> None:
    parser = commands.add_parser("wifi", help="decode the Wi-Fi frames in a recording")
    parser.add_argument(
        "files",
        metavar="FILE",
        type=Path,
        nargs="+",
        help="SigMF, .npy, or raw samples such as .cf32 and .sc16; several hold an antenna each",
    )
    parser.add_argument("--out", metavar="PCAP", type=Path, help="write the MPDUs to this file")
    parser.add_argument("--csi", metavar="NPY", type=Path, help="write each frame's channel")
    parser.add_argument(
        "--sample-rate", type=float, help="20e6 or 40e6 (default: the recording's, or else 20e6)"
    )
    parser.add_argument("--antennas", type=whole, help="that take turns in a raw file (default: 1)")
    parser.add_argument("--algorithm", default="nag", help="the detector (default: nag)")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier run's files")
    parser.set_defaults(run=_run)
