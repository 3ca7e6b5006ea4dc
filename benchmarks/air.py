"""The modem in the simulated air: packets and speed on each link, and silence without frames."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from against import build
from measure import row, table

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from air_links import LINKS, A, B, C, no_frames, over_the_air

# Links that lose packets, where a worse receiver would show.
MARGINAL = {
    "A at 12 dB, Doppler 0.0022": A | {"doppler": 0.0022, "snr_db": 12},
    "A at 15 dB, Doppler 0.0022": A | {"doppler": 0.0022, "snr_db": 15},
    "A at 4x4 and 14 dB, Doppler 0.0022": A | {"nt": 4, "nr": 4, "doppler": 0.0022, "snr_db": 14},
    "B at 12 dB, Doppler 0.012": B | {"doppler": 0.012, "snr_db": 12},
    "B, +7 dB noise through six taps": B | {"interference_db": 7, "interference_taps": 6},
    "C at 24 dB, Doppler 0.0022": C | {"doppler": 0.0022, "snr_db": 24},
    "C at 24 dB, 7 degrees of phase noise": C | {"phase_noise_deg": 7, "snr_db": 24},
    "A at 14 dB, +10 dB burst of 1500": A | {"burst_db": 10, "burst_length": 1500, "snr_db": 14},
    "A at 12 dB, transmitters 0.2 apart": A | {"tx_spread": 0.2, "snr_db": 12},
}


class Modem:
    """A process that has imported one build, and runs its modem on files."""

    def __init__(self, site: Path, folder: Path) -> None:
        self.site, self.folder = site, folder
        self.process = subprocess.Popen(
            [sys.executable, Path(__file__).with_name("timed_modem.py"), folder],
            env={**os.environ, "PYTHONPATH": str(site), "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def ask(self, action: str, link: dict[str, Any], **options: Any) -> Any:
        assert self.process.stdin and self.process.stdout
        request = {"frame": [link[key] for key in ("nt", "order", "rate")], **options}
        print(json.dumps([action, request]), file=self.process.stdin, flush=True)
        while not (line := self.process.stdout.readline()).startswith("{"):
            assert line, "the modem's process has ended"
        return json.loads(line)

    def receive(self, link: dict[str, Any], algorithm: str = "nag") -> Any:
        return self.ask("receive", link, nr=link["nr"], algorithm=algorithm)

    def store(self, samples: Any, passes: int = 1) -> int:
        """Writes the files that `receive` reads, and returns their length."""
        for port, antenna in enumerate(samples):
            np.tile(antenna, passes).astype(np.complex64).tofile(self.folder / str(port))
        return passes * int(samples.shape[1])


def links(old: Modem, new: Modem, arguments: Any) -> None:
    columns = arguments.commit, "`mmse`", "`nag`", "Refined", "MS/s", "CPU now over then"
    table("Link", "Wanted", *columns)
    for name, (link, wanted) in LINKS.items():
        count = new.store(over_the_air(arguments.seed, arguments.packets, **link)[2])
        laps = [(old.receive(link), new.receive(link)) for _ in range(arguments.rounds)]
        theirs, ours = laps[0]
        results = theirs, new.receive(link, "mmse"), ours
        shares = [f"{100 * result['packets'] / arguments.packets:.3g}" for result in results]
        refined = f"{ours['refined'] / max(ours['frames'], 1):.0%}"
        rate = count / 1e6 / np.median([now["seconds"] for _, now in laps])
        ratio = np.median([now["cpu"] / then["cpu"] for then, now in laps])
        row(name, wanted, *shares, refined, f"{rate:.2g}", f"{ratio:.2f}")


def margins(old: Modem, new: Modem, arguments: Any) -> None:
    table("Link", f"Lost of {arguments.packets}, {arguments.commit}", "Now", "MS/s")
    for name, link in MARGINAL.items():
        count = new.store(over_the_air(arguments.seed, arguments.packets, **link)[2])
        results = old.receive(link), new.receive(link)
        lost = (arguments.packets - result["packets"] for result in results)
        row(name, *lost, f"{count / 1e6 / results[1]['seconds']:.2g}")


def longest(old: Modem, new: Modem, arguments: Any) -> None:
    """The second frame moves too fast to decode, so the receiver tries all that it has."""
    table("65535 bytes of BPSK on 1x16", f"Packets, MB with {arguments.commit}", "Now")
    link = {"nt": 1, "nr": 16, "order": 2, "rate": "1/2", "length": 65535, "clock_ppm": 0}
    for snr_db, doppler in ((10, 0.001), (-5, 0.05)):
        air = {"snr_db": snr_db, "doppler": doppler, "taps": 2}
        new.store(over_the_air(arguments.seed, 1, **link, **air)[2])
        cells = []
        for modem in (old, new):
            fresh = Modem(modem.site, modem.folder)  # a peak counts from the start of its process
            result = fresh.receive(link)
            fresh.process.communicate()
            cells.append(f"{result['packets']}, {result['peak'] / 1e6:.0f}")
        row(f"{snr_db} dB, Doppler {doppler}", *cells)


def still(old: Modem, new: Modem, arguments: Any) -> None:
    count = 8 * arguments.packets
    table("Link A", "SNR", f"Lost of {count}, {arguments.commit}", "Now")
    for n, snr_db in ((2, 10.5), (2, 11.5), (4, 11), (4, 12)):
        link = A | {"nt": n, "nr": n, "snr_db": snr_db}
        new.store(over_the_air(arguments.seed, count, **link)[2])
        row(f"{n}x{n}", f"{snr_db} dB", *(count - m.receive(link)["packets"] for m in (old, new)))


def exchange(old: Modem, new: Modem, arguments: Any) -> None:
    table("Frames, of 100", f"From {arguments.commit} to now", "From now to that")
    for nt, order, rate in ((1, 2, "1/2"), (2, 16, "2/3"), (4, 64, "3/4"), (8, 256, "5/6")):
        link, counts = {"nt": nt, "nr": nt, "order": order, "rate": rate}, []
        for sender, receiver in ((old, new), (new, old)):
            sender.ask("transmit", link)
            counts.append(receiver.receive(link)["packets"])
        row(f"{nt} streams, order {order}, rate {rate}", *counts)


def silence(old: Modem, new: Modem, arguments: Any) -> None:
    kinds, piece = ("noise", "tone", "bursts"), 5_000_000
    table("Antennas", *(f"{kind}: packets, reports" for kind in kinds))
    for nr in (1, 2, 4, 8, 16):
        totals = np.zeros((len(kinds), 2), int)
        for total, kind in zip(totals, kinds, strict=True):
            for part in range(int(arguments.samples // piece)):
                new.store(no_frames([arguments.seed, nr, part], nr, piece, kind))
                result = new.receive(A | {"nr": nr})
                total += result["packets"], result["frames"]
        row(nr, *(f"{packets}, {frames}" for packets, frames in totals))


PARTS = {part.__name__: part for part in (longest, links, margins, still, exchange, silence)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="all, if none is named")
    parser.add_argument("--commit", default="76e2f7f", help="the modem to compare with")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--packets", type=int, default=500, help="for each link")
    parser.add_argument("--rounds", type=int, default=5, help="of timing, on each link")
    parser.add_argument("--samples", type=float, default=1e8, help="for each kind of silence")
    chosen = parser.parse_args()
    sites = build(chosen.commit), Path(os.environ["NAGMCMC_BUILD_DIR"]) / "site"
    with tempfile.TemporaryDirectory() as temporary:
        modems = [Modem(site, Path(temporary)) for site in sites]
        for part_name in [chosen.part] if chosen.part else PARTS:
            PARTS[part_name](modems[0], modems[1], chosen)
        for modem in modems:
            modem.process.communicate()
