"""The Wi-Fi flowgraphs. The USRP is a stand-in: no radio is opened or searched for."""

import sys

import numpy as np
import pytest
from flowgraphs import EXAMPLES, ROOT, call, script_result
from gnuradio import nagmcmc
from wifi_links import mpdu, padded, pcap_mpdus


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("wifi")
    call(home, "grcc", "-o", home, *EXAMPLES.glob("wifi_*.grc"))
    return home


def test_nag_loses_fewer_frames_than_mmse_in_the_loopback(home):
    script = """
graph = make("wifi_loopback")
graph.ticks.set_period(1)
run_until(graph, lambda: graph.mmse_receiver.frames() >= 200)
counts = [[r.mpdus(), r.failed_frames()] for r in (graph.receiver, graph.mmse_receiver)]
print(json.dumps(counts), flush=True)
os._exit(0)
"""
    (arrived, lost), (_, mmse_lost) = script_result(home, script)
    assert arrived > 150
    assert mmse_lost > lost + 10


def test_a_recording_and_a_usrp_fill_a_pcap(home, rng):
    sent = [mpdu(rng) for _ in range(5)]
    air = np.hstack([padded(nagmcmc.wifi_encode([each])) for each in sent])
    np.save(home / "air.npy", air)
    script = f"""
sys.path.append({str(ROOT / "tests" / "support")!r})
import numpy as np, uhd_stand_in as radio
from gnuradio import blocks, gr, nagmcmc
radio.install()
radio.bursts.append(np.load("air.npy"))
make("wifi_usrp_rx", output="usrp.pcap").run()
graph, sink = gr.top_block(), nagmcmc.sigmf_sink("capture", 2, 20e6)
for port, samples in enumerate(radio.bursts[0]):
    graph.connect(blocks.vector_source_c(samples), (sink, port))
graph.run()
print()
print(json.dumps(radio.faults), flush=True)
os._exit(0)
"""
    assert script_result(home, script) == []
    assert "5 MPDUs" in call(home, sys.executable, "wifi_file_rx.py")
    assert pcap_mpdus(home / "usrp.pcap") == pcap_mpdus(home / "frames.pcap") == sent
