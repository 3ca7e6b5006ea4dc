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
from air_links import LINKS, A, no_frames, over_the_air


class Modem:
    """A process that has imported one build, and runs its modem on files."""

    def __init__(self, site: Path, folder: Path) -> None:
        self.folder = folder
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
    table("Link", "Wanted", arguments.commit, "`mmse`", "`nag`", "Refined", "MS/s")
    for name, (link, wanted) in LINKS.items():
        count = new.store(over_the_air(arguments.seed, arguments.packets, **link)[2])
        results = [old.receive(link), new.receive(link, "mmse"), new.receive(link)]
        shares = [f"{100 * result['packets'] / arguments.packets:.3g}" for result in results]
        ours = results[-1]
        refined = f"{ours['refined'] / max(ours['frames'], 1):.0%}"
        row(name, wanted, *shares, refined, f"{count / ours['seconds'] / 1e6:.2g}")


def speed(old: Modem, new: Modem, arguments: Any) -> None:
    table("Link A", f"{arguments.commit}, MS/s", "Now, MS/s", "Ratio", "Packets then / now")
    for n in (2, 4):
        link = A | {"nt": n, "nr": n}
        count = new.store(over_the_air(arguments.seed, 500, **link)[2], passes=4)
        laps = [[modem.receive(link) for modem in (old, new)] for _ in range(9)]
        rates = count / 1e6 / np.median([[r["seconds"] for r in lap] for lap in laps], axis=0)
        packets = " / ".join(str(result["packets"]) for result in laps[0])
        row(f"{n}x{n}", *(f"{r:.1f}" for r in rates), f"{rates[1] / rates[0]:.2f}", packets)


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


PARTS = {"links": links, "speed": speed, "still": still, "exchange": exchange, "silence": silence}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="all, if none is named")
    parser.add_argument("--commit", default="220cd22", help="the modem to compare with")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--packets", type=int, default=500, help="for each link")
    parser.add_argument("--samples", type=float, default=1e8, help="for each kind of silence")
    chosen = parser.parse_args()
    sites = build(chosen.commit), Path(os.environ["NAGMCMC_BUILD_DIR"]) / "site"
    with tempfile.TemporaryDirectory() as temporary:
        modems = [Modem(site, Path(temporary)) for site in sites]
        for part_name in [chosen.part] if chosen.part else PARTS:
            PARTS[part_name](modems[0], modems[1], chosen)
        for modem in modems:
            modem.process.communicate()
