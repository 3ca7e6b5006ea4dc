import json
import sys

import pytest
from flowgraphs import EXAMPLES, ROOT, add_block, call, compile_graph, variant

QT = """
import importlib, json, os, sys, time
from PyQt5 import Qt
app = Qt.QApplication([])

def make(name):
    module = importlib.import_module(name)
    graph = getattr(module, name)()
    getattr(module, "snippets_main_after_init", id)(graph)
    return graph

def run_until(graph, condition):
    graph.start()
    while not condition():
        app.processEvents()
        time.sleep(0.01)
    graph.stop()
    graph.wait()
"""


def script_result(home, script, *arguments):
    output = call(home, sys.executable, "-c", QT + script, *arguments)
    return json.loads(output.splitlines()[-1])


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


@pytest.mark.parametrize(("suffix", "channels"), [("", 2), ("_4x4", 4)])
def test_the_usrp_flowgraphs_against_a_stand_in(tmp_path, suffix, channels):
    for end in ("tx", "rx"):
        compile_graph(tmp_path, EXAMPLES / f"ofdm_usrp_{end}{suffix}.grc")
    script = """
sys.path.append(sys.argv[1])
import uhd_stand_in as radio
radio.install()
sender = make("ofdm_usrp_tx" + sys.argv[2])
run_until(sender, lambda: len(radio.bursts) >= 10)
listener = make("ofdm_usrp_rx" + sys.argv[2])
listener.run()
packets = listener.receiver.decoder.packets()
result = [radio.faults, len(radio.bursts), packets, listener.usrp.settings]
print("\\n" + json.dumps(result), flush=True)
os._exit(0)
"""
    faults, sent, received, settings = script_result(
        tmp_path, script, ROOT / "tests" / "support", suffix
    )
    assert (faults, received) == ([], sent)
    assert len(settings["center_freq"]) == channels
    assert settings["start_time"][0][0] >= 1
    assert settings["time_unknown_pps"]
    assert settings.get("time_source") == ([["external", 0], ["external", 1]] if suffix else None)
