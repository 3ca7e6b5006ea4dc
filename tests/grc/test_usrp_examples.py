"""The USRP flowgraphs, against a stand-in for gr-uhd. No radio is opened or searched for."""

import json
import sys

import pytest
from flowgraphs import EXAMPLES, ROOT, add_block, call, compile_graph, script_result, variant

STAND_IN = f"""
import json, os, sys
sys.path.append({str(ROOT / "tests" / "support")!r})
import uhd_stand_in as radio
radio.install()

def finish(*result):
    print("\\n" + json.dumps(result), flush=True)
    os._exit(0)
"""
LINK = """
suffix, parameters = sys.argv[1], json.loads(sys.argv[2])
sender = make("ofdm_usrp_tx" + suffix, **parameters)
run_until(sender, lambda: len(radio.bursts) >= 10 and "sent" in sender.status_label)
listener = make("ofdm_usrp_rx" + suffix, **parameters)
listener.run()
references = [sender.usrp.references, listener.usrp.references]
finish(radio.faults, len(radio.bursts), listener.receiver.decoder.packets(), references)
"""
NAMES = [f"ofdm_usrp_{end}{suffix}" for end in ("tx", "rx") for suffix in ("", "_4x4")]
INTERNAL, EXTERNAL = ["internal"] * 2, ["external"] * 2


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("usrp")
    call(home, "grcc", "-o", home, *(EXAMPLES / f"{name}.grc" for name in NAMES))
    return home


@pytest.mark.parametrize(
    ("suffix", "parameters", "expected"),
    [
        ("", {}, [INTERNAL]),
        ("_4x4", {}, [EXTERNAL, EXTERNAL]),
        ("_4x4", {"address": "type=n3xx"}, [INTERNAL]),
    ],
    ids=["2x2", "4x4 on two devices", "4x4 on one device"],
)
def test_every_packet_arrives(home, suffix, parameters, expected):
    result = script_result(home, STAND_IN + LINK, suffix, json.dumps(parameters))
    faults, sent, received, references = result
    assert (faults, received, references) == ([], sent, [expected, expected])


def test_a_start_time_set_before_start_is_late(tmp_path):
    def edit(_, graph):
        code = "self.usrp.set_start_time(self.usrp.get_time_now() + uhd.time_spec(1.0))"
        add_block(graph, "timed_start", "snippet", section="main_after_init", code=code)

    compile_graph(tmp_path, EXAMPLES / "ofdm_usrp_tx.grc")
    variant(tmp_path, "ofdm_usrp_rx.grc", edit)
    faults, _, received, _ = script_result(tmp_path, STAND_IN + LINK, "", "{}")
    assert (faults, received) == (["the stream command is late"], 0)


@pytest.mark.parametrize(
    ("length_tag", "faults"), [("", ["the first burst lost its tx_eob"]), ("burst_len", [])]
)
def test_the_first_burst_ends_only_with_the_length_tag(tmp_path, length_tag, faults):
    script = """
from gnuradio import gr, nagmcmc
from ofdm_link import feed
graph, transmitter = gr.top_block(), nagmcmc.ofdm_transmitter(nagmcmc.FrameFormat())
usrp = radio.usrp_sink("", {"cpu_format": "fc32", "channels": [0, 1]}, sys.argv[1])
usrp.set_samp_rate(1e6)
usrp.set_time_unknown_pps(0)
transmitter.set_clock(usrp.get_time_now, 1e6)
for port in range(2):
    graph.connect((transmitter, port), (usrp, port))
feed(transmitter.encoder, [b"short enough for one call", b"second"])
graph.run()
finish(radio.faults, len(radio.bursts))
"""
    assert script_result(tmp_path, STAND_IN + script, length_tag) == [faults, 2]


STALLING = """
import numpy as np
from gnuradio import blocks, gr, nagmcmc
from ofdm_link import feed, messages, transmit

class Stall(gr.sync_block):
    "Passes samples on, but is busy once for so many of the radio's seconds."
    def __init__(self):
        super().__init__("stall", [np.complex64], [np.complex64])
        self.seconds = float(sys.argv[1])
    def work(self, inputs, outputs):
        end, self.seconds = usrp.now + self.seconds, 0
        while usrp.now < end:
            pass
        outputs[0][:] = inputs[0]
        return len(inputs[0])

def open_radio(kind, *arguments):
    usrp = kind("", {"cpu_format": "fc32", "channels": [0]}, *arguments)
    usrp.set_samp_rate(1e5)
    usrp.set_time_unknown_pps(0)
    return usrp

radio.pace = 1 if float(sys.argv[1]) else radio.pace
graph, stall, frame_format = gr.top_block(), Stall(), nagmcmc.FrameFormat(1)
"""


@pytest.mark.parametrize("stall", [0, 0.3])
def test_a_slow_receiver_overflows_and_its_packets_keep_their_time(tmp_path, stall):
    script = """
radio.bursts.append(transmit(frame_format, [bytes([i] * 100) for i in range(200)])[0])
usrp, store = open_radio(radio.usrp_source), blocks.message_debug()
receiver = nagmcmc.ofdm_receiver(frame_format, 1)
graph.connect(usrp, stall, receiver)
graph.msg_connect(receiver, "pdus", store, "store")
graph.run()
length = radio.bursts[0].shape[1] / 200
times = {int(data[0]): sum(meta["rx_time"]) - usrp.begin for meta, data in messages(store)}
early = [number * length - seconds * 1e5 for number, seconds in times.items()]
finish(sorted(set(radio.faults)), early)
"""
    faults, early = script_result(tmp_path, STAND_IN + STALLING + script, str(stall))
    assert faults == (["overflow"] if stall else [])
    assert 50 < len(early) < 200 if stall else len(early) == 200
    assert 0 <= min(early) <= max(early) <= 16


@pytest.mark.parametrize(("stall", "late"), [(0, False), (0.1, True)])
def test_a_burst_that_is_held_up_is_late(tmp_path, stall, late):
    script = """
usrp, transmitter = open_radio(radio.usrp_sink, "burst_len"), nagmcmc.ofdm_transmitter(frame_format)
transmitter.set_clock(usrp.get_time_now, 1e5)
graph.connect(transmitter, stall, usrp)
feed(transmitter.encoder, [b"one"])
graph.run()
finish(radio.faults)
"""
    [faults] = script_result(tmp_path, STAND_IN + STALLING + script, str(stall))
    assert faults == ["tx_time is missing, late or overlaps the last burst"] * late


@pytest.mark.parametrize("name", NAMES)
def test_the_flags_and_then_the_controls_reach_every_channel(home, name):
    """This runs the script's own main(), and the transmitter's with no display."""
    script = """
import importlib
import numpy as np
from PyQt5 import Qt
name = sys.argv.pop(1)
if "_tx" in name:
    for variable in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        os.environ.pop(variable, None)
module = importlib.import_module(name)
radio.bursts.append(np.zeros((4 if "4x4" in name else 2, 100)))

class Operated(getattr(module, name)):
    def show(self):
        usrp = self.usrp
        before = [usrp.address.strip(","), usrp.rate, usrp.frequencies[:], usrp.gains[:]]
        self._live_gain_win.findChild(Qt.QDoubleSpinBox).setValue(0.8)
        self._live_frequency_line_edit.setText("5.8G")
        Qt.QTest.keyClick(self._live_frequency_line_edit, Qt.Qt.Key_Return)
        finish(before, [usrp.frequencies, usrp.gains])

module.main(Operated)
"""
    flags = ["--address", "serial=1", "--samp-rate", "2M", "--frequency", "915M", "--gain", "0.333"]
    output = call(home, sys.executable, "-c", STAND_IN + script, name, *flags)
    before, after = json.loads(output.splitlines()[-1])
    channels = 4 if "4x4" in name else 2
    assert before == ["serial=1", 2e6, [915e6] * channels, [0.333] * channels]
    assert after == [[5.8e9] * channels, [0.8] * channels]


@pytest.mark.parametrize("name", NAMES[:2])
def test_a_dropped_transmitter_lets_go_of_its_flowgraph(home, name):
    script = """
import gc, weakref
graph = make(sys.argv[1])
run_until(graph, lambda: radio.bursts)
graph = weakref.ref(graph)
app.processEvents()
gc.collect()
finish(graph() is None)
"""
    assert script_result(home, STAND_IN + script, name) == [True]
