"""Damages a file of each format at random. It must load, or give a ValueError that names it.

Each file is read in a child process, with limits on memory and time.
"""

import argparse
import gzip
import io
import os
import random
import resource
import shutil
import signal
import sys
import tarfile
import tempfile
import traceback
import warnings
from pathlib import Path

import numpy as np
import scipy.io

TESTS = Path(__file__).resolve().parents[1]
sys.path.append(str(TESTS / "support"))

import channel_files as files  # noqa: E402
from gnuradio.nagmcmc import load_channels  # noqa: E402

MEMORY = 1 << 30  # beyond what the imports have mapped
SECONDS = 20
EXTREMES = [b"\xff\xff\xff\x7f", b"\xff" * 4, bytes(4), b"\x0e\0\0\0", b"9" * 11, b"-1", b"\n"]


def write_samples(folder):
    """Returns the arguments that load each file."""
    small, axes, shape = files.H[:2, :2], {"axes": files.OWN}, {"shape": (2, 3, 2)}
    csi = files.whole_numbers(np.random.default_rng(0), 2, 64, 2, 2)
    samples = {}
    for suffix, write in files.WRITERS.items():
        write(folder / f"h{suffix}", small)
        samples[f"h{suffix}"] = axes
    scipy.io.savemat(folder / "nested.mat", {"run": {"H": small}, "c": files.cells([small, "a"])})
    samples["nested.mat"] = {"variable": "run.H", **axes}
    for name in ("text.mat", "binary.mat", "hdf5.h5", "v7.mat", "v4.mat"):
        shutil.copy(TESTS / "files" / "octave" / name, folder)
        samples[name] = {"variable": "flat" if "v4" in name else "cells", "axes": "rx,tx"}
    log = files.structs(H=list(small), note=[np.ones((1, 1))] * 2)
    files.save_v73(folder / "nested_v73.mat", log=files.cells([log, {"H": small[0]}]))
    samples["nested_v73.mat"] = {"axes": "carrier,rx,tx"}
    for form in ("text", "binary", "hdf5", "v7"):
        shutil.copy(TESTS / "files" / "octave" / f"nested_{form}.mat", folder)
        samples[f"nested_{form}.mat"] = {"variable": "sites{2}.user.H", "axes": "rx,tx"}
    files.save_sigmf(folder / "s", small.copy())
    (folder / "c.sigmf-collection").write_text('{"collection": {"core:streams": [["s", ""]]}}')
    with tarfile.open(folder / "t.sigmf", "w", format=tarfile.USTAR_FORMAT) as tar:
        for name in ("s.sigmf-meta", "s.sigmf-data"):
            member = tarfile.TarInfo(name)
            member.size = len(content := (folder / name).read_bytes())
            tar.addfile(member, io.BytesIO(content))
    (folder / "t.sigmf.gz").write_bytes(gzip.compress((folder / "t.sigmf").read_bytes(), mtime=0))
    np.savetxt(folder / "h.txt", small.reshape(-1, 2))
    np.savetxt(folder / "pairs.csv", np.c_[range(24), small.real.flat, small.imag.flat], "%g", ";")
    small.tofile(folder / "raw.dat")
    recordings = "s.sigmf-meta", "c.sigmf-collection", "t.sigmf", "t.sigmf.gz"
    for name in (*recordings, "h.txt", "pairs.csv", "raw.dat"):
        samples[name] = shape
    for name, content in {
        "nexmon": files.nexmon_capture(csi),
        "feitcsi": files.feitcsi_log(csi[:, :8]),
        "esp32": files.esp32_log(csi[:, :53, 0, 0]).encode(),
        "table": b"Lab\nrx,tx,re,im\n0,0,1.5,2\n0,1,3,4\n1,0,5,6\n1,1,7,8\n",
        "intel": 2 * files.intel_record(csi[0, :30], [0, 1]),
        "atheros": 2 * files.atheros_record(csi[0, :56], "<"),
        "recorder": b"NAGMCMC-TAGS" + np.uint32([1, 2, 2, 0, 1, 1, 0, 0]).tobytes() + bytes(32),
    }.items():
        (folder / name).write_bytes(content)
        samples[name] = {}
    return samples


def damaged(rng, content):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at = rng.randrange(min(len(content), rng.choice([300, 3000, 1 << 30])) or 1)
        kind = rng.randrange(10)
        if kind == 0:
            del content[at : at + rng.choice([1, 8, 1 << 30])]
        elif kind < 4:
            extreme = rng.choice(EXTREMES)
            content[at & ~3 : (at & ~3) + len(extreme)] = extreme
        else:
            content[at : at + 1] = rng.randbytes(1)
    return content


def ending(path, options, skip_dead):
    """None if the reader behaved."""
    if (child := os.fork()) == 0:
        mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (mapped + MEMORY,) * 2)
        signal.alarm(SECONDS)
        try:
            assert np.isfinite(load_channels(path, **options, skip_dead=skip_dead)).all()
        except Exception as error:
            if not isinstance(error, ValueError) or not str(error).startswith(f"{path}: "):
                traceback.print_exc()
                os._exit(1)
        os._exit(0)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return signal.Signals(-status).name if status < 0 else "a wrong exception" if status else None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1000, help="for each format")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    folder, found = Path(tempfile.mkdtemp()), 0
    samples = write_samples(folder)
    for name, options in samples.items():
        path, rng = folder / name, random.Random(f"{arguments.seed} {name}")
        whole = path.read_bytes()
        load_channels(path, **options)
        for case in range(arguments.cases):
            path.write_bytes(damaged(rng, whole))
            if fault := ending(path, options, skip_dead=case % 4 == 3):
                found += 1
                print(fault, shutil.copy(path, folder / f"{case}.{name}"), options, flush=True)
        path.write_bytes(whole)
    if found:
        sys.exit(f"{found} files were not handled")
    shutil.rmtree(folder)
    print(f"readers: {arguments.cases * len(samples)} files, nothing found")


if __name__ == "__main__":
    main()
