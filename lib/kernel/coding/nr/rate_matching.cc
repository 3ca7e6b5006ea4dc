// Segmentation, rate matching and scrambling of 3GPP TS 38.212 and TS 38.211.
#include "rate_matching.h"

#include "mother.h"
#include "numerics/arguments.h"

#include <array>

namespace gr::nagmcmc::kernel {
namespace {

constexpr int most_bits = 20'000'000;

int largest_block(int graph) { return graph == 1 ? 8448 : 3840; }

/// Section 7.2.2.
int choose_graph(int k, double rate)
{
    return k <= 292 || (k <= 3824 && rate <= 0.67) || rate <= 0.25 ? 2 : 1;
}

/// Section 5.2.2: the columns that the lifting size is chosen for.
int filled_columns(int graph, int payload_bits)
{
    if (graph == 1) {
        return 22;
    }
    return payload_bits > 640 ? 10 : payload_bits > 560 ? 9 : payload_bits > 192 ? 8 : 6;
}

int bits_per_symbol(int order)
{
    for (const int bits : { 1, 2, 4, 6, 8, 10 }) {
        if (order == 1 << bits) {
            return bits;
        }
    }
    reject("order counts the constellation's points: 2, 4, 16, 64, 256 or 1024, not ", order);
}

/// `unit` is the bits of one symbol on all layers.
void check_sizes(int k, int n, int unit, int rv)
{
    in_range("k", k, 1, most_bits);
    in_range("n", n, 1, most_bits);
    in_range("rv, the redundancy version,", rv, 0, 3);
    if (n % unit != 0) {
        reject("n must be a multiple of ",
               unit,
               ", the bits of one symbol on all layers (TS 38.212 5.4.2), not ",
               n);
    }
    // A retransmission may be shorter than the information.
    if (n < k && rv == 0) {
        reject("the code rate k/n must not exceed 1, but k is ", k, " and n is ", n);
    }
}

/// Sections 5.4.2.1 and 5.4.2.2: reads each block's bits from its circular buffer, and interleaves
/// them. The layout has its k, n, CRCs and empty blocks.
void match_rate(CodeLayout& layout, int graph, int symbol_bits, int layers, int rv)
{
    const int filled = layout.share(0) + length_of(layout.block_crc);
    const int columns = filled_columns(graph, layout.payload_bits());
    const int z = nr_lifting_size((filled + columns - 1) / columns);
    const int buffer = 2 * z;
    constexpr std::array<std::array<int, 4>, 2> starts{ { { 0, 17, 33, 56 }, { 0, 13, 25, 43 } } };

    const auto count = static_cast<int>(layout.blocks.size());
    const int units = layout.n / (layers * symbol_bits);
    int first = 0;
    for (int b = 0; b < count; ++b) {
        const int symbols = layers * (units / count + (b >= count - units % count ? 1 : 0));
        int position = buffer + starts.at(graph - 1).at(rv) * z;
        for (int bit = 0; bit < symbol_bits; ++bit) {
            for (int symbol = 0; symbol < symbols; ++symbol, ++position) {
                position = position == nr_columns(graph) * z ? buffer : position;
                if (position >= filled) {
                    position = std::max(position, nr_info_columns(graph) * z);
                }
                layout.blocks[b].push_back({ first + symbol * symbol_bits + bit, position, 1 });
            }
        }
        first += symbols * symbol_bits;
    }
    layout.mother = nr_mother(graph, z, layout);
}

/// The Gold sequence of TS 38.211 5.2.1.
void scramble(CodeLayout& layout, std::uint32_t seed)
{
    constexpr int skipped = 1600;
    std::vector<bool> sequence(skipped + layout.n);
    std::uint32_t x1 = 1;
    std::uint32_t x2 = seed;
    for (auto&& bit : sequence) {
        bit = ((x1 ^ x2) & 1U) != 0;
        x1 = x1 >> 1 | ((x1 >> 3 ^ x1) & 1U) << 30;
        x2 = x2 >> 1 | ((x2 >> 3 ^ x2 >> 2 ^ x2 >> 1 ^ x2) & 1U) << 30;
    }
    for (auto& block : layout.blocks) {
        for (auto& place : block) {
            place.sign = sequence[skipped + place.sent] ? -1 : 1;
        }
    }
}

} // namespace

CodeLayout nr_code_block(int k, int n, int order, int rv, std::optional<int> base_graph)
{
    const int symbol_bits = bits_per_symbol(order);
    check_sizes(k, n, symbol_bits, rv);
    const int graph =
        in_range("base_graph", base_graph.value_or(choose_graph(k, 1.0 * k / n)), 1, 2);
    if (k > largest_block(graph)) {
        reject("a code block of base graph ",
               graph,
               " holds at most ",
               largest_block(graph),
               " bits (TS 38.212 5.2.2), but k is ",
               k,
               "; use ",
               k > largest_block(1) ? "" : "base_graph=1, or ",
               "nr_transport, which makes several blocks");
    }
    CodeLayout layout;
    layout.k = k;
    layout.n = n;
    layout.blocks.resize(1);
    match_rate(layout, graph, symbol_bits, 1, rv);
    return layout;
}

CodeLayout nr_transport_block(const NrTransport& block)
{
    const int symbol_bits = bits_per_symbol(block.order);
    const int unit = symbol_bits * in_range("layers", block.layers, 1, 8);
    check_sizes(block.k, block.n, unit, block.rv);
    if (!(block.target_rate > 0 && block.target_rate < 1)) {
        reject("target_rate must lie between 0 and 1, not ",
               block.target_rate,
               "; the MCS tables list 1024 times the rate");
    }
    const int graph = choose_graph(block.k, block.target_rate);
    CodeLayout layout;
    layout.k = block.k;
    layout.n = block.n;
    layout.crc = block.k > 3824 ? Crc::crc24a : Crc::crc16;
    const int payload = layout.payload_bits();
    int count = 1;
    if (payload > largest_block(graph)) {
        layout.block_crc = Crc::crc24b;
        const int room = largest_block(graph) - length_of(layout.block_crc);
        count = (payload + room - 1) / room;
    }
    if (payload % count != 0) {
        reject("k and its 24 CRC bits must divide evenly into ",
               count,
               " code blocks (TS 38.212 5.2.2), as with k = ",
               block.k + count - payload % count,
               ", not ",
               block.k);
    }
    if (block.n / unit < count) {
        reject("n must give each of the ",
               count,
               " code blocks a symbol on all layers (TS 38.212 5.4.2), but is ",
               block.n);
    }
    layout.blocks.resize(count);
    match_rate(layout, graph, symbol_bits, block.layers, block.rv);
    const auto id =
        static_cast<std::uint32_t>(in_range("scrambling_id", block.scrambling_id, 0, 1023));
    if (block.rnti) {
        scramble(layout,
                 static_cast<std::uint32_t>(in_range("rnti", *block.rnti, 0, 65535)) << 15 | id);
    }
    return layout;
}

} // namespace gr::nagmcmc::kernel
