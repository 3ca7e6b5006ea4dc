"""The GRC definitions and example flowgraphs, compiled and run as a user would."""

import json
import re
import sys

import numpy as np
import pytest
from flowgraphs import EXAMPLES, ROOT, add_block, call, compile_graph, variant
from gnuradio import nagmcmc


def block_errors(output):
    errors, blocks = re.search(
        r"BLER \S+ \((\d+)/(\d+)\).* Mbit/s, instruction set", output
    ).groups()
    return int(errors), int(blocks)


def test_the_demo_prints_its_figures(tmp_path):
    errors, blocks = block_errors(call(tmp_path, ROOT / "scripts" / "demo"))
    assert errors == 100
    assert 1000 < blocks < 50_000


def test_the_qt_link_runs_and_follows_its_slider(tmp_path):
    compile_graph(tmp_path, EXAMPLES / "coded_link_qt.grc")
    script = """
import os, time
from PyQt5 import Qt
import coded_link_qt
app = Qt.QApplication([])
graph = coded_link_qt.coded_link_qt()
coded_link_qt.snippets_main_after_init(graph)
graph.start()
for snr, algorithm, effort in ((40, "nag", "best"), (17, "nag", "fast"), (17, "zf", "fast")):
    graph.set_algorithm(algorithm)
    graph.set_effort(effort)
    for settling in (True, False):
        graph.set_snr(snr)  # which also resets the counters
        while graph.counter.counts().blocks < 300:
            app.processEvents()
    print("bler", graph.counter.counts().bler, graph.mmse_counter.counts().bler, flush=True)
os._exit(0)
"""
    printed = re.findall(r"bler (\S+) (\S+)", call(tmp_path, sys.executable, "-c", script))
    clean, (nag, mmse), (zf, _) = np.array(printed, float)
    assert not clean.any()
    assert nag < 0.02 and 0.3 < mmse <= zf


@pytest.mark.parametrize("name", ["tutorial", "own_channel_tags"])
def test_the_uncoded_links_have_the_error_rate_of_the_simulator(tmp_path, name):
    output = call(tmp_path, sys.executable, compile_graph(tmp_path, EXAMPLES / f"{name}.grc"))
    [row] = nagmcmc.simulate(4, 4, 16, snr=20, min_errors=5000)
    assert float(re.search(r"BER (\S+)", output)[1]) == pytest.approx(row["ber"], rel=0.25)


def test_the_nr_link_counts_its_transport_blocks(tmp_path):
    output = call(tmp_path, sys.executable, compile_graph(tmp_path, EXAMPLES / "nr_link.grc"))
    errors, blocks = block_errors(output)
    assert errors == 100 and 1100 < blocks < 2400
    assert 100 <= int(re.search(r"CRC failures: (\d+)", output)[1]) <= 103


def test_the_iterative_link_gains_from_its_passes(tmp_path):
    script = compile_graph(tmp_path, EXAMPLES / "iterative_link.grc")
    (one, _), (three, _) = (
        block_errors(call(tmp_path, sys.executable, script, "--passes", p, "--max-bits", "4e5"))
        for p in "13"
    )
    assert one > 50 > 10 > three


def test_options_and_an_alist_code_reach_the_blocks(tmp_path):
    (tmp_path / "parity.alist").write_text("3 1\n1 3\n1 1 1\n3\n1\n1\n1\n1 2 3\n")

    def edit(blocks, _):
        blocks["detector"].update(algorithm="nag-paper", options="{'samplers': 32}", threads="2")
        blocks["code"].update(source="alist", path=str(tmp_path / "parity.alist"))
        blocks["decoder"].update(rule="sum-product")

    script = variant(tmp_path, "coded_link.grc", edit)
    output = call(tmp_path, sys.executable, script, "--snr", "50", "--max-bits", "1000")
    assert block_errors(output) == (0, 500)


@pytest.mark.parametrize("csi_input", ["False", "True"])
def test_antenna_ports_connect(tmp_path, csi_input):
    def edit(blocks, graph):
        blocks["antennas"]["value"] = "2"
        blocks["detector"].update(streams="True", csi_input=csi_input)
        add_block(
            graph, "split", "blocks_vector_to_streams", type="complex", num_streams="2", vlen="1"
        )
        graph["connections"].remove(["channel", "0", "detector", "0"])
        graph["connections"] += [["channel", "0", "split", "0"]]
        graph["connections"] += [["split", port, "detector", port] for port in "01"]
        if csi_input == "True":
            add_block(graph, "wrong_h", "blocks_null_source", type="complex", vlen="4")
            graph["connections"].append(["wrong_h", "0", "detector", "2"])

    script = variant(tmp_path, "coded_link.grc", edit)
    output = call(tmp_path, sys.executable, script, "--snr", "50", "--max-bits", "14580")
    assert block_errors(output) == (10 if csi_input == "True" else 0, 10)


def test_the_recorded_link_runs_and_can_be_recorded_again(tmp_path):
    def edit(_, graph):
        settings = {"path": str(tmp_path / "again.csi"), "nt": "8", "nr": "64"}
        add_block(graph, "recorder", "nagmcmc_channel_recorder", **settings)
        graph["connections"].append(["channel", "0", "recorder", "0"])

    script = variant(tmp_path, "recorded_link.grc", edit)
    file = EXAMPLES / "uma_nlos_64x8.npy"
    errors, blocks = block_errors(call(tmp_path, sys.executable, script, "--file", file))
    assert errors == 100 < blocks / 3
    original, again = np.load(file), nagmcmc.load_channels(tmp_path / "again.csi")
    np.testing.assert_allclose(
        again[: len(original)] / original, again.flat[0] / original.flat[0], rtol=1e-4
    )


@pytest.mark.parametrize(("noise", "low", "high"), [("covariance", 0, 0.1), ("white", 0.9, 1)])
def test_the_pilot_link_needs_the_covariance(tmp_path, noise, low, high):
    script = variant(tmp_path, "pilot_link.grc", lambda b, _: b["estimator"].update(noise=noise))
    # As white noise, the interferer counts for more than it leaves in the residuals.
    output = call(
        tmp_path, sys.executable, script, "--max-bits", "3e6", overstates=noise == "white"
    )
    errors, blocks = block_errors(output)
    assert low <= errors / blocks <= high


@pytest.mark.parametrize("name", ["coded_link", "iterative_link", "ofdm_loopback"])
def test_a_short_soak_with_setters_restarts_and_locks(tmp_path, name):
    # Memory is compared with the second quarter of the run, which must come after the warm-up.
    seconds = "12" if name == "ofdm_loopback" else "5"
    output = call(
        tmp_path,
        sys.executable,
        ROOT / "tests" / "support" / "soak.py",
        name,
        seconds,
        overstates=True,
    )
    result = json.loads(output.splitlines()[-1])
    assert "warning" not in output
    assert result["faults"] == 0 < result["restarts"] + result["locks"] < result["delivered"]
    assert result["sent"] - result["delivered"] == result["lost_under_way"]
