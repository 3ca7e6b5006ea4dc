"""TS 38.212's LDPC chain, one step after the other as the standard words it."""

import functools
import json
import math
import re
from pathlib import Path

import numpy as np

FILLER = -1
POLYNOMIALS = {
    "16": (16, 12, 5, 0),
    "24A": (24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0),
    "24B": (24, 23, 6, 5, 1, 0),
}


@functools.cache
def tables():
    """The shifts are read from the kernel's source. A test holds them against another copy."""
    source = Path(__file__).resolve().parents[2] / "lib" / "kernel" / "coding" / "nr" / "tables.cc"
    result = {
        "lifting_sets": [
            [a << j for j in range(8) if a << j <= 384] for a in (2, 3, 5, 7, 9, 11, 13, 15)
        ]
    }
    for graph, text in enumerate(source.read_text().split("constexpr")[1:], start=1):
        entries = re.findall(r"\{ (\d+), (\d+), \{ ([\d, ]+) \}", text)
        result[f"bg{graph}"] = [[int(r), int(c), json.loads(f"[{s}]")] for r, c, s in entries]
    return result


def with_crc(bits, name):
    degree, polynomial = POLYNOMIALS[name][0], sum(1 << power for power in POLYNOMIALS[name])
    rest = 0
    for bit in [*bits, *[0] * degree]:
        rest = rest << 1 | int(bit)
        rest ^= polynomial if rest >> degree else 0
    return [*bits, *map(int, f"{rest:0{degree}b}")]


def choose_graph(size, rate):
    return 2 if size <= 292 or (size <= 3824 and rate <= 0.67) or rate <= 0.25 else 1


def lift(graph, total_bits, block_bits):
    columns = (
        22
        if graph == 1
        else 10
        if total_bits > 640
        else 9
        if total_bits > 560
        else 8
        if total_bits > 192
        else 6
    )
    sets = tables()["lifting_sets"]
    return min((z, i) for i, sizes in enumerate(sets) for z in sizes if columns * z >= block_bits)


def encode_block(graph, z, index, bits):
    """The circular buffer. The core's parity comes from plain Gaussian elimination."""
    info_columns, columns = (22, 68) if graph == 1 else (10, 52)
    entries = [(row, column, s[index] % z) for row, column, s in tables()[f"bg{graph}"]]
    word = np.zeros((columns, z), int)
    word.flat[: len(bits)] = bits

    def syndrome():
        sums = np.zeros((columns - info_columns, z), int)
        for row, column, shift in entries:
            sums[row] ^= np.roll(word[column], -shift)
        return sums

    # An equation is an integer: bit 0 is its right side, and bit 1 + j stands for parity bit j.
    equations = syndrome()[:4].ravel().tolist()
    for row, column, shift in entries:
        for i in range(z if row < 4 and column >= info_columns else 0):
            equations[row * z + i] ^= 2 << (column - info_columns) * z + (i + shift) % z
    pivots = {}
    for equation in equations:
        while equation.bit_length() in pivots:
            equation ^= pivots[equation.bit_length()]
        pivots[equation.bit_length()] = equation
    solution = 1
    for j in range(4 * z):
        solution |= (pivots[j + 2] & solution).bit_count() % 2 << j + 1
        word.flat[info_columns * z + j] = solution >> j + 1 & 1
    word[info_columns + 4 :] = syndrome()[4:]
    assert not syndrome().any()
    word.flat[len(bits) : info_columns * z] = FILLER
    return word[2:].ravel()


def match_rate(buffer, graph, z, rv, count, symbol_bits):
    start = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}[graph][rv] * z
    turned = np.roll(buffer, -start)
    return np.resize(turned[turned != FILLER], count).reshape(symbol_bits, -1).T.ravel()


def code_block(info, n, order=2, rv=0, graph=None):
    graph = graph or choose_graph(len(info), len(info) / n)
    z, index = lift(graph, len(info), len(info))
    buffer = encode_block(graph, z, index, info)
    return match_rate(buffer, graph, z, rv, n, int(math.log2(order)))


def transport_block(info, n, order, layers, target_rate, rv=0):
    graph, symbol_bits = choose_graph(len(info), target_rate), int(math.log2(order))
    bits = with_crc(info, "24A" if len(info) > 3824 else "16")
    largest, blocks = 8448 if graph == 1 else 3840, [bits]
    if len(bits) > largest:
        count = math.ceil(len(bits) / (largest - 24))
        blocks = [with_crc(part, "24B") for part in np.split(np.array(bits), count)]
    z, index = lift(graph, len(bits), len(blocks[0]))
    unit, sent = layers * symbol_bits, []
    for r, block in enumerate(blocks):
        rounded = math.floor if r <= len(blocks) - n // unit % len(blocks) - 1 else math.ceil
        count = unit * rounded(n / (unit * len(blocks)))
        buffer = encode_block(graph, z, index, block)
        sent.append(match_rate(buffer, graph, z, rv, count, symbol_bits))
    return np.concatenate(sent)
