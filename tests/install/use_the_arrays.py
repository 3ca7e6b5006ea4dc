"""What must work in a Python that has no GNU Radio. It needs Dask, and tries PyTorch if present."""

import csv
import re
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import distributed
import nagmcmc
import numpy as np

COMMAND = Path(sys.executable).with_name("nagmcmc")


def run_the_readme():
    readme = (Path(__file__).resolve().parents[2] / "README.md").read_text(encoding="utf-8")
    for sample in re.findall(r"```python\n(.*?)```", readme, re.DOTALL):
        exec(sample, {})


def simulate_here_and_on_a_worker(folder):
    link = "--nt 2 --nr 2 --code 648:1/2 --snr 10 --max-bits 1e5"
    subprocess.run([COMMAND, "sim", *link.split()], cwd=folder, check=True)
    [row] = csv.DictReader((folder / "ber.csv").read_text(encoding="utf-8-sig").splitlines())
    assert 0.01 < float(row["bler"]) < 0.6 and (folder / "ber.png").exists()

    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(folder)}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **settings) as cluster:
        [remote] = nagmcmc.simulate(
            2, 2, code="648:1/2", snr=10, max_bits=1e5, scheduler=cluster.scheduler_address
        )
    assert remote["block_errors"] == int(row["block_errors"])


def ask_for_the_blocks():
    assert "none in this copy" in subprocess.check_output([COMMAND, "doctor"], text=True)
    for name in ("demo", "register"):
        said = subprocess.run([COMMAND, name], capture_output=True, text=True).stderr
        assert "needs the blocks" in said


def pass_tensors():
    import torch

    torch.manual_seed(0)
    y, H = torch.randn(50, 2, dtype=torch.cfloat), torch.randn(50, 2, 2, dtype=torch.cfloat)
    soft = nagmcmc.Detector(2, 2, torch.tensor(16), watch=False).soft
    expected = soft(y.numpy(), H.numpy().conj().swapaxes(1, 2), 0.5)
    for noise in (torch.tensor(0.5), torch.full((50,), 0.5, dtype=torch.bfloat16)):
        np.testing.assert_array_equal(soft(y, H.mH, noise), expected)
    for cure, bad in (("detach", H.clone().requires_grad_()), ("to_dense", H.to_sparse())):
        with np.testing.assert_raises_regex(ValueError, f"pass H.{cure}"):
            soft(y, bad, 0.5)


if __name__ == "__main__":
    assert not find_spec("gnuradio") and int(np.__version__.split(".")[0]) >= 2
    run_the_readme()
    with tempfile.TemporaryDirectory() as name:
        simulate_here_and_on_a_worker(Path(name))
    ask_for_the_blocks()
    if find_spec("torch"):
        pass_tensors()
    print(nagmcmc.instruction_set())
