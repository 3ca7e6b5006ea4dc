"""The Wi-Fi receiver: error rates, speed, silence without frames, and memory over an hour."""

import argparse
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr, nagmcmc
from measure import race, row, table

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from air_links import no_frames, over_the_air
from wifi_links import losses, mpdu, noise, padded, received, shifted, taps, through

# (antennas, MCS): the SNR at which a plain receiver around `nag` loses a tenth, with BCC and LDPC.
PLAIN = {
    (2, 9): (11.1, 9.6),
    (2, 12): (21.6, 20.4),
    (2, 15): (30.1, 28.3),
    (4, 28): (20.1, 18.6),
    (4, 31): (28.1, 26.9),
}


def errors(arguments: Any) -> None:
    def rate(algorithm: str, nr: int, snr_db: float, **mode: Any) -> float:
        rng = np.random.default_rng(arguments.seed)
        [lost] = losses(rng, arguments.frames, nr, snr_db, [algorithm], **mode)
        return float(max(lost, 0.5) / arguments.frames)

    def needed(algorithm: str, nr: int, snr_db: float, **mode: Any) -> str:
        """Steps by 1 dB until the rate crosses 0.1, and interpolates its logarithm."""
        here = np.log10(rate(algorithm, nr, snr_db, **mode)) + 1
        step = 1 if here > 0 else -1
        while (there := np.log10(rate(algorithm, nr, snr_db + step, **mode)) + 1) * here > 0:
            snr_db, here = snr_db + step, there
        return f"{snr_db + step * here / (here - there or 1):.1f}"

    table("Link", "Code", "`nag`, dB", "`mmse`, dB", "Goal, dB", "Error rate of `nag` there")
    for (nr, mcs), figures in PLAIN.items():
        for ldpc, plain in enumerate(figures):
            mode = {"mcs": mcs, "ldpc": ldpc}
            ours = needed("nag", nr, plain - 2, **mode), needed("mmse", nr, plain + nr - 3, **mode)
            target = f"{rate('nag', nr, plain - 1, **mode):.3f}"
            row(f"{nr}x{nr} MCS {mcs}", ("BCC", "LDPC")[ldpc], *ours, f"{plain - 1:.1f}", target)


def traffic(rng: Any, nr: int, snr_db: float, count: int, busy: float, **mode: Any) -> Any:
    """Frames of 1500 bytes that take up a share of the time, each through its own channel."""
    rate, parts = mode.get("bandwidth", 20e6), []
    for _ in range(count):
        frame = nagmcmc.wifi_encode([mpdu(rng, 1500)], **mode)
        channel = taps(rng, nr, len(frame), rate=rate)
        idle = round(frame.shape[1] * (1 / busy - 1)) - channel.shape[2] + 1
        heard = through(channel, padded(frame, idle, 0))
        parts.append(shifted(heard, rng.uniform(-100e3, 100e3), rate))
    air = np.hstack(parts)
    return (air + noise(rng, *air.shape) * 10 ** (-snr_db / 20)).astype(np.complex64)


def looped(samples: Any, rate: float, count: int) -> tuple[Any, Any]:
    """A flowgraph that plays `count` samples into a receiver, and that receiver."""
    graph, receiver = gr.top_block(), nagmcmc.wifi_receiver(len(samples), rate)
    for port, antenna in enumerate(samples):
        source, head = blocks.vector_source_c(antenna, True), blocks.head(8, count)
        graph.connect(source, head, (receiver, port))
    return graph, receiver


def speed(arguments: Any) -> None:
    rng = np.random.default_rng(arguments.seed)
    cases: dict[str, tuple[int, float, dict[str, Any]]] = {
        "2x2 MCS 12 at 30 dB": (2, 30, {}),
        "The same with LDPC": (2, 30, {"ldpc": True}),
        "2x2 MCS 12 at 22 dB": (2, 22, {}),
        "2x2 MCS 12 at 17 dB": (2, 17, {}),
        "2x2 MCS 12 at 30 dB, 40 MHz": (2, 30, {"bandwidth": 40e6}),
        "4x4 MCS 28 at 28 dB": (4, 28, {"mcs": 28}),
    }
    table("Channel", "Frames that arrive", "`wifi_decode`, MS/s", "The block, MS/s")

    def measure(name: str, samples: Any, rate: float, share: str) -> None:
        length, loops = samples.shape[1], 4
        graphs = iter([looped(samples, rate, loops * length)[0] for _ in range(5)])
        seconds = race(lambda: nagmcmc.wifi_decode(samples, rate), lambda: next(graphs).run())
        row(
            name,
            share,
            f"{length / seconds[0] / 1e6:.0f}",
            f"{loops * length / seconds[1] / 1e6:.0f}",
        )

    measure("Idle, on two antennas", noise(rng, 2, 4_000_000), 20e6, "")
    for name, (nr, snr_db, mode) in cases.items():
        samples, rate = traffic(rng, nr, snr_db, 500, 0.5, **mode), mode.get("bandwidth", 20e6)
        measure(
            name, samples, rate, f"{len(received(nagmcmc.wifi_decode(samples, rate))) / 500:.0%}"
        )


def silence(arguments: Any) -> None:
    piece, kinds = 5_000_000, ("noise", "tone", "bursts", "modem")

    def samples_of(kind: str, nr: int, seed: list[int]) -> Any:
        if kind != "modem":
            return no_frames(seed, nr, piece, kind)
        # New noise and offsets on the same frames, which take long to make.
        rng = np.random.default_rng(seed)
        link = {"nt": min(nr, 2), "nr": nr, "order": 4, "rate": "1/2", "length": 100, "snr_db": 40}
        frames = over_the_air(seed[-1], 300, **link)[2]
        air = np.tile(frames, piece // frames.shape[1] + 1)[:, :piece]
        return air + 0.2 * 10 ** -rng.uniform(0, 1.5) * noise(rng, nr, piece)

    table("Antennas, MS/s", *(f"{kind}: MPDUs, frames" for kind in kinds))
    for nr, rate in ((1, 20e6), (2, 20e6), (2, 40e6)):
        totals = np.zeros((len(kinds), 2), int)
        for total, kind in zip(totals, kinds, strict=True):
            for part in range(int(arguments.samples // piece)):
                frames = nagmcmc.wifi_decode(samples_of(kind, nr, [arguments.seed, nr, part]), rate)
                total += len(received(frames)), len(frames)
        row(f"{nr}, {rate / 1e6:g}", *(f"{mpdus}, {frames}" for mpdus, frames in totals))


def hour(arguments: Any) -> None:
    rng, count = np.random.default_rng(arguments.seed), 3600 * 20_000_000
    samples = traffic(rng, 1, 22, 50, 0.05, mcs=4)
    graph, receiver = looped(samples, 20e6, count - count % samples.shape[1])
    each_loop = len(received(nagmcmc.wifi_decode(samples)))
    table("Minutes of samples", "Resident MB", "MPDUs", "Expected")
    graph.start()
    for minutes in (1, 10, 30, 60):
        while (done := receiver.nitems_read(0)) < minutes * 60 * 20e6 - samples.shape[1]:
            time.sleep(0.2)
        if minutes == 60:
            graph.wait()
            done = count - count % samples.shape[1]
        resident = int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6
        row(
            minutes, f"{resident:.1f}", receiver.mpdus(), round(each_loop * done / samples.shape[1])
        )


PARTS = {part.__name__: part for part in (errors, speed, silence, hour)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="all, if none is named")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--frames", type=int, default=2000, help="at each SNR")
    parser.add_argument("--samples", type=float, default=1e8, help="for each kind of silence")
    chosen = parser.parse_args()
    for part_name in [chosen.part] if chosen.part else PARTS:
        PARTS[part_name](chosen)
