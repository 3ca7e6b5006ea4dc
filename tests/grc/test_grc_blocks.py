"""The block definitions, as GNU Radio Companion reads them."""

import runpy

import pytest
import yaml
from flowgraphs import EXAMPLES, ROOT
from signals import ALGORITHMS

DEFINITIONS = {
    path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted(ROOT.glob("grc/*.block.yml"))
}
NEED_A_FILE = ("channel_recorder", "recorded_channel", "sigmf_sink", "sigmf_source", "pcap_sink")


def dragged(platform, kind, **values):
    """A new block on a canvas that has the variables which the defaults name."""
    graph = platform.make_flow_graph()
    graph.options_block.params["id"].set_value("canvas")
    for key, name in (
        ("variable_nagmcmc_ldpc_code", "code"),
        ("variable_nagmcmc_frame_format", "frame_format"),
        ("variable", "samp_rate"),
        (kind, "subject"),
    ):
        block = graph.new_block(key)
        block.params["id"].set_value(name)
    graph.get_block("samp_rate").params["value"].set_value("1e6")
    for name, value in values.items():
        block.params[name].set_value(value)
    graph.rewrite()
    graph.validate()
    return block


def faults(block):
    return [text for _, text in block.iter_error_messages() if "not connected" not in text]


@pytest.mark.parametrize("kind", DEFINITIONS)
def test_a_block_is_documented_and_valid_as_dragged(platform, kind):
    assert DEFINITIONS[kind]["category"] == "[NAG-MCMC]"
    assert len(DEFINITIONS[kind]["documentation"]) > 50
    values = {"path": "some file"} if kind.endswith(NEED_A_FILE) else {}
    assert faults(dragged(platform, kind, **values)) == []


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("nagmcmc_mimo_detector", {"order": "8"}),
        ("nagmcmc_mimo_detector", {"nt": "300"}),
        ("nagmcmc_mimo_detector", {"algorithm": "zf", "nr": "4"}),
        ("nagmcmc_mimo_detector", {"options": "{'k': 8}"}),
        ("nagmcmc_mimo_detector", {"algorithm": "kbest", "options": "{'k': 0}"}),
        ("nagmcmc_mimo_detector", {"noise_var_key": "csi"}),
        ("nagmcmc_mimo_detector", {"noise_var": "-1"}),
        ("nagmcmc_mimo_detector", {"noise_var": "'guess'"}),
        ("nagmcmc_mimo_detector", {"noise_var": "'auto'", "nr": "4"}),
        ("nagmcmc_mimo_detector", {"algorithm": "sphere"}),
        ("nagmcmc_mimo_detector", {"effort": "most"}),
        ("variable_nagmcmc_ldpc_code", {"source": "nr", "k": "9000"}),
        ("nagmcmc_iterative_receiver", {"passes": "0"}),
        ("nagmcmc_iterative_receiver", {"code": "1944"}),
        ("nagmcmc_qam_mapper", {"order": "32"}),
        ("nagmcmc_qam_mapper", {"order": "[4, 16]"}),
        ("nagmcmc_mimo_detector", {"order": "[4, 16]"}),
        ("nagmcmc_mimo_detector", {"nt": "2", "order": "[4, 16]", "algorithm": "mhgd"}),
        ("nagmcmc_rayleigh_channel", {"nmse": "-20"}),
        ("nagmcmc_recorded_channel", {}),
        ("nagmcmc_channel_estimator", {"pilots": "7"}),
        ("nagmcmc_alamouti_encoder", {"nt": "3"}),
        ("nagmcmc_alamouti_combiner", {"nt": "3"}),
        ("nagmcmc_mimo_detector", {"order": "'8psk'", "algorithm": "kbest"}),
        ("nagmcmc_qam_mapper", {"order": "[1j, 1j]"}),
        ("nagmcmc_error_counter", {"block_length": "0"}),
        ("nagmcmc_ofdm_transmitter", {"nt": "4"}),
        ("nagmcmc_ofdm_transmitter", {"amplitude": "2"}),
        ("nagmcmc_ofdm_receiver", {"nr": "17"}),
        ("nagmcmc_ofdm_receiver", {"algorithm": "zf", "nr": "1"}),
        ("nagmcmc_wifi_receiver", {"nr": "9"}),
        ("nagmcmc_wifi_receiver", {"sample_rate": "25e6"}),
        ("nagmcmc_wifi_transmitter", {"format": "legacy"}),
        ("nagmcmc_wifi_transmitter", {"format": "vht", "mcs": "9"}),
        ("nagmcmc_wifi_transmitter", {"mcs": "31", "stbc": "1"}),
        ("variable_nagmcmc_frame_format", {"fft_size": "7"}),
        ("variable_nagmcmc_ldpc_code", {"source": "alist", "path": "missing.alist"}),
    ],
)
def test_a_bad_value_turns_red(platform, kind, values):
    assert faults(dragged(platform, kind, **values))


@pytest.mark.parametrize("name", ["mimo_detector", "iterative_receiver", "ofdm_receiver"])
def test_a_wrong_option_shows_with_its_cause(platform, name):
    block = dragged(platform, f"nagmcmc_{name}", algorithm="kbest", options="{'kk': 8}")
    assert block.params["options"].hide == "none"
    assert "'kk'" in "".join(faults(block))
    block.params["options"].set_value("{'k': 8}")
    block.parent.rewrite()
    block.parent.validate()
    assert faults(block) == []


@pytest.mark.parametrize("name", ["qam_mapper", "mimo_detector", "iterative_receiver"])
def test_each_stream_may_have_its_order(platform, name):
    assert faults(dragged(platform, f"nagmcmc_{name}", nt="3", order="[4, 64, 16]")) == []


@pytest.mark.parametrize("name", ["mimo_detector", "iterative_receiver"])
def test_the_noise_may_be_estimated(platform, name):
    assert faults(dragged(platform, f"nagmcmc_{name}", noise_var="'auto'")) == []


def test_what_follows_the_table_of_algorithms_is_current():
    files = runpy.run_path(ROOT / "scripts" / "write_from_table.py")["files"]()
    assert len(files) == 5
    stale = [path.name for path, text in files.items() if path.read_text() != text]
    assert stale == [], "run scripts/python scripts/write_from_table.py"


@pytest.mark.parametrize(("algorithm", "hide"), [("nag", "none"), ("mmse", "all")])
def test_effort_shows_only_where_it_applies(platform, algorithm, hide):
    block = dragged(platform, "nagmcmc_mimo_detector", algorithm=algorithm)
    assert block.params["effort"].hide == hide


@pytest.mark.parametrize("name", ["mimo_detector", "iterative_receiver", "ofdm_receiver"])
def test_the_dropdowns_offer_every_algorithm(name):
    [dropdown] = [p for p in DEFINITIONS[f"nagmcmc_{name}"]["parameters"] if p["id"] == "algorithm"]
    assert dropdown["options"] == ALGORITHMS


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.grc")), ids=lambda path: path.stem)
def test_an_example_says_what_to_try(path):
    [note] = [
        block for block in yaml.safe_load(path.read_text())["blocks"] if block["id"] == "note"
    ]
    assert note["parameters"]["comment"]
