"""The codes inside the stock FEC blocks, and in the block that tags its words."""

import numpy as np
import pmt
import pytest
from codes import awgn
from gnuradio import blocks, fec, gr, nagmcmc
from gnuradio.nagmcmc import LdpcCode, _native
from gnuradio.nagmcmc._coding import native_code
from ofdm_link import messages
from signals import run, run_chain, tag, tags_of

CODES = {
    "1/2": LdpcCode.wifi(648, "1/2"),
    "2/3": LdpcCode.wifi(1296, "2/3"),
    "3/4": LdpcCode.wifi(1944, "3/4"),
    "5/6": LdpcCode.wifi(648, "5/6"),
    "nr": LdpcCode.nr(1000, 1501),
    "transport": LdpcCode.nr_transport(408, 1000, 4, 1, 0.4, rnti=1),
    "high rate": LdpcCode.nr(1001, 1032),
    "low rate": LdpcCode.nr(300, 1499),
}
any_code = pytest.mark.parametrize("code", CODES.values(), ids=CODES)


def through(block, vectors):
    graph, store = gr.top_block(), blocks.message_debug()
    graph.msg_connect(block, "out", store, "store")
    for vector in vectors:
        block._post(pmt.intern("in"), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(vector)))
    block._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    run(graph)
    return [data for _, data in messages(store)]


def through_async(code, packets, packed, channel=lambda bits: 8.0 * bits - 4, **mtu):
    encoder = fec.async_encoder(nagmcmc.ldpc_encoder(code), packed, False, False, **mtu)
    coded = through(encoder, packets)
    llr = [np.float32(channel(np.unpackbits(word) if packed else word)) for word in coded]
    return coded, through(fec.async_decoder(nagmcmc.ldpc_decoder(code), packed, False, **mtu), llr)


def through_tagged(code, packets, **mtu):
    lengths = list(map(len, packets))
    starts = np.cumsum([0, *lengths[:-1]])
    tags = [tag(int(at), "len", length) for at, length in zip(starts, lengths, strict=True)]
    chain = [
        blocks.vector_source_b(np.concatenate(packets), False, 1, tags),
        fec.extended_tagged_encoder(nagmcmc.ldpc_encoder(code), "11", "len", **mtu),
        blocks.char_to_float(1, 1 / 8),
        blocks.add_const_ff(-4),
        fec.extended_tagged_decoder(nagmcmc.ldpc_decoder(code), lentagname="len", **mtu),
    ]
    # A tagged-stream block needs a whole packet in its input buffer.
    chain[3].set_min_output_buffer(0, 1 << 17)
    sink = run_chain(*chain, blocks.vector_sink_b())
    ends = np.cumsum([value for _, _, value in tags_of(sink, "len")])
    return np.split(np.uint8(sink.data()), ends[:-1])


def round_trip(rng, code, kind, lengths, **mtu):
    """The lengths of the packets that do not come back whole."""
    packets = [rng.integers(0, 256 if kind == "packed" else 2, size, np.uint8) for size in lengths]
    if kind == "tagged":
        received = through_tagged(code, packets, **mtu)
    else:
        _, received = through_async(code, packets, kind == "packed", **mtu)
    return [len(a) for a, b in zip(packets, received, strict=True) if bytes(a) != bytes(b)]


def sizes(code):
    return [code.k, 2 * code.k, code.k - 1, code.k + 1, *range(1, 14), 800, 4001, code.k]


@any_code
def test_the_stream_blocks(rng, code):
    info = rng.integers(0, 2, (5, code.k), np.uint8)
    chain = [
        fec.extended_encoder(nagmcmc.ldpc_encoder(code), None, "11"),
        blocks.char_to_float(1, 1 / 8),
        blocks.add_const_ff(-4),
        fec.extended_decoder(nagmcmc.ldpc_decoder(code), None),
    ]
    sink = run_chain(blocks.vector_source_b(info.ravel()), *chain, blocks.vector_sink_b())
    np.testing.assert_array_equal(sink.data(), info.ravel())


@any_code
def test_the_tagged_blocks_return_packets_whole(rng, code):
    assert round_trip(rng, code, "tagged", sizes(code)) == []


@any_code
@pytest.mark.parametrize("packed", [False, True])
def test_the_async_blocks_return_packets_whole(rng, code, packed):
    lengths = [*range(1, 14), 100, code.k // 8, code.k // 2, 1400] if packed else sizes(code)
    packets = [rng.integers(0, 256 if packed else 2, length, np.uint8) for length in lengths]
    coded, received = through_async(code, packets, packed)
    assert list(map(bytes, received)) == list(map(bytes, packets))
    if not packed:
        np.testing.assert_array_equal(coded[1], code.encode(packets[1].reshape(2, -1)).ravel())


@any_code
@pytest.mark.parametrize("kind", ["tagged", "unpacked", "packed"])
def test_every_length_up_to_a_small_mtu_comes_back_whole(rng, code, kind):
    lengths = range(1, 38 if kind == "packed" else 8 * 37 + 1)
    assert round_trip(rng, code, kind, lengths, mtu=37) == []


@any_code
@pytest.mark.parametrize("kind", ["tagged", "unpacked", "packed"])
def test_packets_of_the_mtu_come_back_whole(rng, code, kind):
    for size, mtu in ((1500, {}), *((size, {"mtu": size}) for size in (1, 2, 3, 101, 1499))):
        longest = size if kind == "packed" else 8 * size
        lengths = range(max(longest - 3, 1), longest + 1)
        assert round_trip(rng, code, kind, lengths, **mtu) == [], mtu


def test_a_coder_may_be_asked_anything_and_serve_several_blocks(rng):
    code, packet = CODES["nr"], rng.integers(0, 2, 1000, np.uint8)
    coder = nagmcmc.ldpc_encoder(code)
    packed, plain = (
        fec.async_encoder(my_encoder=coder, packed=p, rev_pack=False, rev_unpack=False)
        for p in (True, False)
    )
    assert (coder.rate(), fec.get_encoder_input_conversion(coder)) == (1.501, "none")
    word = code.encode(packet)
    np.testing.assert_array_equal(through(plain, [packet]), [word])
    np.testing.assert_array_equal(through(packed, [np.packbits(packet)]), [np.packbits(word)])


def test_other_coders_and_wrong_calls_reach_the_stock_blocks_as_they_are():
    ours = nagmcmc.ldpc_encoder(CODES["nr"])
    stock = fec.async_encoder(fec.repetition_encoder_make(16, 3))
    assert list(*through(stock, [np.uint8([1, 0])])) == [1, 1, 1, 0, 0, 0]
    for arguments, keywords in ((([ours],), {}), ((ours, True), {"packed": True}), ((), {})):
        with pytest.raises(TypeError, match="incompatible constructor arguments"):
            fec.async_encoder(*arguments, **keywords)


@pytest.mark.parametrize(("length", "warnings"), [(729, 0), (16, 1)])
def test_an_encoder_that_is_not_told_its_block_warns_where_that_matters(capfd, length, warnings):
    """As in a C++ program that names no FecBlock."""
    coder = _native.ldpc_encoder(native_code(CODES["3/4"]), None)
    through(fec.async_encoder(coder), [np.ones(length, np.uint8)] * 2)
    assert "".join(capfd.readouterr()).count("pass its FecBlock") == warnings


@any_code
@pytest.mark.parametrize("kind", ["tagged", "unpacked", "packed"])
def test_coders_that_are_not_told_their_block_return_packets_whole(rng, monkeypatch, code, kind):
    """As in a C++ program written before there was a FecBlock."""
    encoder = _native.ldpc_encoder(native_code(code), None)
    decoder = _native.ldpc_decoder(native_code(code), 10, "auto", None)
    monkeypatch.setattr(nagmcmc, "ldpc_encoder", lambda _: encoder)
    monkeypatch.setattr(nagmcmc, "ldpc_decoder", lambda _: decoder)
    assert round_trip(rng, code, kind, range(1, 200)) == []


def test_a_code_whose_packets_have_no_length_is_refused():
    with pytest.raises(ValueError, match=r"sends fewer bits \(n = 800\) than it takes"):
        fec.async_decoder(nagmcmc.ldpc_decoder(LdpcCode.nr(1000, 800, rv=2)))


@pytest.mark.parametrize("name", ["3/4", "nr"])
@pytest.mark.parametrize("length", [100, 200])
def test_shortened_packets_are_protected(rng, name, length):
    """One bit in 160 arrives wrong."""
    packets = list(rng.integers(0, 256, (50, length), np.uint8))
    _, received = through_async(
        CODES[name], packets, True, lambda b: rng.normal(25.0 * b - 12.5, 5)
    )
    assert sum(bytes(a) != bytes(b) for a, b in zip(packets, received, strict=True)) <= 1


def test_the_word_decoder_tags_each_word(rng):
    code = LdpcCode.nr_transport(20_472, 30_000, 4, 1, 0.7)
    _, llr = awgn(rng, code, 4, 4)
    llr[2, :5000] *= -1
    source = blocks.vector_source_f(llr.ravel(), False, 1, [tag(code.n + 5, "mine", 1)])
    decoder = nagmcmc.ldpc_word_decoder(code)
    sink = run_chain(source, decoder, blocks.vector_sink_b())
    np.testing.assert_array_equal(sink.data(), code.decode(llr, 20).ravel())
    assert tags_of(sink, "intact") == [(i * code.k, "intact", i != 2) for i in range(4)]
    assert tags_of(sink, "mine") == [(code.k, "mine", 1)]
    assert (decoder.words(), decoder.failures()) == (4, 1)
