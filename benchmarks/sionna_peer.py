"""Runs one of Sionna's detectors on one thread. peers.py calls this in Sionna's own venv.

Usage: sionna_peer.py NAME hard|soft INPUT.npz OUTPUT.npz
"""

import sys
import time

import numpy as np
import torch
from sionna.phy import mimo

BATCH = 500

if __name__ == "__main__":
    name, mode, source, target = sys.argv[1:]
    torch.set_num_threads(1)
    work = np.load(source)
    y, H = torch.from_numpy(work["y"]), torch.from_numpy(work["H"])
    nr, nt = H.shape[1:]
    covariance = (float(work["noise_var"]) * torch.eye(nr, dtype=y.dtype)).expand(len(y), nr, nr)
    qam = {"constellation_type": "qam", "num_bits_per_symbol": 4, "hard_out": mode == "hard"}
    detector = {
        "K-best 64": lambda: mimo.KBestDetector("bit", nt, 64, **qam),
        "EP": lambda: mimo.EPDetector("bit", 4, hard_out=mode == "hard", l=10),
        "LMMSE": lambda: mimo.LinearDetector("lmmse", "bit", "maxlog", **qam),
    }[name]()
    batches = list(zip(y.split(BATCH), H.split(BATCH), covariance.split(BATCH), strict=True))
    with torch.inference_mode():
        detector(*batches[0])
        start = time.perf_counter()
        outputs = [detector(*batch) for batch in batches]
        seconds = time.perf_counter() - start
    np.savez(target, output=torch.cat(outputs).numpy(), seconds=seconds)
