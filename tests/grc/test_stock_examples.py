"""The examples that put our blocks beside GNU Radio's own."""

import pytest
from flowgraphs import EXAMPLES, script_result

SCRIPT = """
def rates(graph, bits, *counters):
    run_until(graph, lambda: min(counter.counts().bits for counter in counters) > bits)
    return [counter.counts().ber for counter in counters]

def fast(name):
    graph = make(name)
    graph.throttle.set_sample_rate(1e9)
    return graph

two, ofdm = fast("alamouti"), fast("stock_ofdm")
found = rates(two, 1e6, two.single_counter, two.alamouti_counter)
found += rates(ofdm, 2e5, ofdm.link_counter)
print(json.dumps([*found, ofdm.detector.last_error()]), flush=True)
os._exit(0)
"""


def test_alamouti_and_stock_ofdm_have_their_error_rates(platform, tmp_path):
    for name in ("alamouti.grc", "stock_ofdm.grc"):
        platform.load_and_generate_flow_graph(str(EXAMPLES / name), str(tmp_path))
    single, alamouti, ofdm, warning = script_result(tmp_path, SCRIPT)
    whole, half = ((1 - (1 + n / 10**1.2) ** -0.5) / 2 for n in (2, 4))
    assert single == pytest.approx(whole, rel=0.1)
    assert alamouti == pytest.approx(half**2 * (3 - 2 * half), rel=0.1)
    assert 5e-4 < ofdm < 3.3e-3 and not warning
