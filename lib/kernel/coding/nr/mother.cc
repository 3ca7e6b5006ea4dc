#include "mother.h"

#include "tables.h"

#include <algorithm>
#include <numeric>

namespace gr::nagmcmc::kernel {
namespace {

/// The first four rows share four parity columns. Each later row has a column of its own.
constexpr int core_rows = 4;
constexpr int largest_z = 384;

/// A lifting size is 2, 3, 5, 7, 9, 11, 13 or 15 times a power of two. This is that list's index.
int set_of(int z) { return (z >> __builtin_ctz(z)) / 2; }

/// to[i] ^= from[(i + shift) mod z]
void add_shifted(std::uint8_t* to, const std::uint8_t* from, int shift, int z)
{
    std::transform(from + shift, from + z, to, to, std::bit_xor());
    std::transform(from, from + shift, to + z - shift, to + z - shift, std::bit_xor());
}

void complete(const BaseGraph& graph, int info_columns, std::uint8_t* word)
{
    const int z = graph.z;
    std::fill(word + info_columns * z, word + graph.columns * z, 0);
    // In the sum of the core rows all parity cancels, but for one shift of the first column.
    std::array<std::uint8_t, largest_z> sum{};
    int shift = 0;
    for (int row = 0; row < core_rows; ++row) {
        for (const auto edge : graph.layers[row]) {
            if (edge.column < info_columns) {
                add_shifted(sum.data(), word + edge.column * z, edge.shift, z);
            } else if (edge.column == info_columns) {
                shift ^= edge.shift;
            }
        }
    }
    add_shifted(word + info_columns * z, sum.data(), (z - shift) % z, z);
    // Every row but the last of the core ends in a new column, with no shift.
    for (std::size_t row = 0; row < graph.layers.size(); ++row) {
        const BaseGraph::Layer& layer = graph.layers[row];
        for (std::size_t e = 0; row != core_rows - 1 && e + 1 < layer.size(); ++e) {
            add_shifted(
                word + layer.back().column * z, word + layer[e].column * z, layer[e].shift, z);
        }
    }
}

} // namespace

int nr_lifting_size(int least)
{
    constexpr int sets = 8;
    int z = std::max(least, 2);
    while (set_of(z) >= sets) {
        ++z;
    }
    return z;
}

std::shared_ptr<const MotherCode> nr_mother(int graph, int z, const CodeLayout& layout)
{
    const int info_columns = nr_info_columns(graph);
    std::vector<bool> needed(nr_columns(graph));
    std::fill_n(needed.begin(), (layout.share(0) + length_of(layout.block_crc) + z - 1) / z, true);
    std::fill_n(needed.begin() + info_columns, core_rows, true);
    for (const auto& block : layout.blocks) {
        for (const auto& place : block) {
            needed[place.position / z] = true;
        }
    }
    std::vector<BaseGraph::Layer> layers(needed.size() - info_columns);
    for (const NrEntry& entry : nr_entries(graph)) {
        if (needed[info_columns + entry.row] && needed[entry.column]) {
            layers[entry.row].push_back({ entry.column, entry.shifts[set_of(z)] % z });
        }
    }
    MotherCode code;
    code.nr_graph = graph;
    code.graph.z = z;
    for (auto& layer : layers) {
        code.graph.add(std::move(layer));
    }
    code.graph.columns = code.graph.layers.back().back().column + 1;
    code.checks = code.graph.expand();
    code.info_positions.resize(static_cast<std::size_t>(info_columns) * z);
    std::iota(code.info_positions.begin(), code.info_positions.end(), 0);
    code.complete = [lifted = code.graph, info_columns](std::uint8_t* word) {
        complete(lifted, info_columns, word);
    };
    return std::make_shared<const MotherCode>(std::move(code));
}

} // namespace gr::nagmcmc::kernel
