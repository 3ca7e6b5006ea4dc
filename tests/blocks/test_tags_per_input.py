"""Each antenna's input carries its own channel tag."""

import numpy as np
import pytest
from gnuradio import blocks, gr, nagmcmc
from signals import gaussian, run, source, tag, tags_of


def detect(y, tags, nt, max_items=100_000, **options):
    """`tags` has a list for each antenna. Returns the LLRs by vector, the block and the sink."""
    options = {"streams": True, "csi_per_input": True, "noise_var": 0.5, "watch": False} | options
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    detector = nagmcmc.mimo_detector(nt, len(tags), 4, **options)
    for antenna, own in enumerate(tags):
        graph.connect(source(y[:, antenna], own), (detector, antenna))
    graph.connect(detector, sink)
    run(graph, max_items)
    return np.reshape(sink.data(), (len(y), -1)), detector, sink


@pytest.mark.parametrize("max_items", [4, 100_000])
@pytest.mark.parametrize(("nt", "carriers", "nested"), [(1, 5, False), (2, 1, False), (2, 4, True)])
def test_each_row_holds_from_its_own_tag(rng, nt, carriers, nested, max_items):
    y, H, tags = gaussian(rng, 30, 3), np.empty((30, 3, nt), np.complex64), [[], [], []]
    same = gaussian(rng, carriers, nt)
    for antenna, starts in enumerate(([0, 10], [0, 10, 13], [0, 22])):
        tags[antenna].append(tag(7, "mark", 1))
        for start in starts:
            rows = same if start == 10 else gaussian(rng, carriers, nt)
            H[start:, antenna] = rows[np.arange(30 - start) % carriers]
            tags[antenna].append(tag(start, "csi", rows.tolist() if nested else rows.ravel()))
    llr, detector, sink = detect(y, tags, nt, max_items)
    np.testing.assert_array_equal(llr, nagmcmc.Detector(nt, 3, 4, watch=False).soft(y, H, 0.5))
    assert tags_of(sink) == [(14 * nt, "mark", 1)] and not detector.last_error()


def test_each_antenna_may_state_its_own_noise(rng):
    y, H = gaussian(rng, 8, 2), gaussian(rng, 2, 1)
    tags = [
        [tag(0, "csi", H[0]), tag(2, "noise_var", 2.0)],
        [tag(0, "csi", H[1]), tag(5, "noise_var", 0.1)],
    ]
    variances = np.array([[0.5, 0.5]] * 2 + [[2, 2]] * 3 + [[2, 0.1]] * 3)
    expected = nagmcmc.Detector(1, 2, 4).soft(y, H, noise_cov=variances[:, None] * np.eye(2))
    np.testing.assert_allclose(detect(y, tags, 1)[0], expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (None, "no csi tag has arrived on input 1"),
        (np.ones(6, np.complex64), "input 0 has 2 carriers, and input 1 has 3"),
        (np.ones(3, np.complex64), "found 3 complex values (on input 1)"),
    ],
)
def test_a_missing_or_bad_row_erases_until_a_good_one_comes(rng, second, cause):
    good = gaussian(rng, 4)
    late = [tag(4, "csi", good)] + ([] if second is None else [tag(0, "csi", second)])
    llr, detector, _ = detect(gaussian(rng, 8, 2), [[tag(0, "csi", good)], late], 2)
    assert llr.any(axis=1).tolist() == [False] * 4 + [True] * 4
    assert cause in detector.last_error()


@pytest.mark.parametrize(("antennas", "second_offset"), [(2, 0), (3, 0), (2, 3)])
def test_without_the_option_the_message_names_it(rng, antennas, second_offset):
    tags = [[tag(second_offset * r, "csi", gaussian(rng, 8))] for r in range(antennas)]
    llr, detector, _ = detect(gaussian(rng, 8, antennas), tags, 1, csi_per_input=False)
    assert "csi_per_input=True" in detector.last_error()
    assert llr.any() == (second_offset > 0)


def test_a_whole_channel_on_every_input_is_not_taken_for_rows(rng):
    graph, split = gr.top_block(), blocks.vector_to_streams(8, 2)
    detector = nagmcmc.mimo_detector(1, 2, 4, streams=True, csi_per_input=True)
    graph.connect(source(np.ones((4, 1))), nagmcmc.rayleigh_channel(1, 2), split)
    for antenna in range(2):
        graph.connect((split, antenna), (detector, antenna))
    graph.connect(detector, blocks.null_sink(4))
    run(graph)
    assert "turn csi_per_input off" in detector.last_error()


@pytest.mark.parametrize(
    ("options", "cause"), [({}, "streams=True"), ({"streams": True, "csi_input": True}, "set one")]
)
def test_the_option_needs_tags_on_an_input_for_each_antenna(options, cause):
    with pytest.raises(ValueError, match=cause):
        nagmcmc.mimo_detector(1, 2, 4, csi_per_input=True, **options)
