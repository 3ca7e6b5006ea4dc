import os
import subprocess
import sys

import pytest
from flowgraphs import EXAMPLES, add_block, call, compile_graph, script_result, variant


def test_the_loopback_delivers_packets(tmp_path):
    compile_graph(tmp_path, EXAMPLES / "ofdm_loopback.grc")
    script = """
graph = make("ofdm_loopback")
run_until(graph, lambda: graph.receiver.decoder.packets() >= 30)
print(graph.receiver.decoder.crc_failures(), flush=True)
os._exit(0)
"""
    assert script_result(tmp_path, script) == 0


@pytest.mark.parametrize("source", ["sigmf", "raw files and single blocks"])
def test_a_file_goes_through_recordings_and_back(rng, tmp_path, source):
    def edit(_, graph):
        if source == "sigmf":
            return
        for block in graph["blocks"]:
            if block["name"] in ("sigmf", "receiver") or block["name"].startswith("antenna"):
                block["states"]["state"] = "enabled" if "antenna" in block["name"] else "disabled"
            if block["name"] == "report":
                block["parameters"]["code"] = "pass"
        add_block(graph, "front", "nagmcmc_ofdm_demodulator")
        add_block(graph, "detector", "nagmcmc_mimo_detector", nt="2", nr="2", order_key="order")
        add_block(graph, "back", "nagmcmc_ofdm_frame_decoder")
        graph["connections"] += [[f"antenna_{port}", "0", "front", port] for port in "01"]
        graph["connections"] += [["front", "0", "detector", "0"], ["detector", "0", "back", "0"]]
        graph["connections"] += [["back", "pdus", "unpack", "pdus"]]

    message = rng.bytes(200_123)
    (tmp_path / "message.txt").write_bytes(message)
    call(tmp_path, sys.executable, compile_graph(tmp_path, EXAMPLES / "ofdm_file_tx.grc"))
    call(tmp_path, sys.executable, variant(tmp_path, "ofdm_file_rx.grc", edit))
    assert (tmp_path / "received.txt").read_bytes() == message


def test_mistakes_with_files_are_named_and_lose_nothing(tmp_path):
    def fails(script, *arguments):
        command = [sys.executable, script, *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
        assert done.returncode != 0
        return done.stderr.splitlines()[-1]

    tx, rx = (compile_graph(tmp_path, EXAMPLES / f"ofdm_file_{end}.grc") for end in ("tx", "rx"))
    assert "a sample text stands in" in call(tmp_path, sys.executable, tx)
    call(tmp_path, sys.executable, rx)
    kept = {
        path: path.read_bytes() for path in [*tmp_path.glob("frames*"), tmp_path / "received.txt"]
    }
    assert all(kept.values())
    (tmp_path / "empty").touch()
    assert "mesage.txt cannot be read" in fails(tx, "--message", "mesage.txt")
    assert "empty is empty" in fails(tx, "--message", "empty")
    assert "frams.sigmf-meta" in fails(rx, "--recording", "frams")
    assert {path: path.read_bytes() for path in kept} == kept

    os.truncate(tmp_path / "frames.sigmf-data", 16 * 7000)
    assert "the recording is cut short" in fails(rx)
    os.truncate(tmp_path / "frames.sigmf-data", 16 * 100)
    assert "no whole packet: it is too short" in fails(rx)
