// AFF3CT's format for quasi-cyclic codes: the numbers of block columns and rows and the lifting
// size; a line of shifts for each row, where -1 is an empty block; and perhaps a line with a 0 for
// each block column that is punctured, and a 1 for the others.
#include "code_file.h"

namespace gr::nagmcmc::kernel {
namespace {

// A few lines can describe a huge matrix, so its size and the work on it are bounded.
constexpr int most_bits = 1 << 18;
constexpr double most_work = 2e9;

std::vector<bool> read_puncturing(NumberLines& lines, const BaseGraph& graph)
{
    std::vector<bool> sent;
    for (const int flag : lines.next("the puncturing pattern", graph.columns)) {
        if (flag != 0 && flag != 1) {
            lines.fail("the line after the last row is a puncturing pattern of 0 and 1, not ",
                       flag);
        }
        sent.insert(sent.end(), graph.z, flag == 1);
    }
    if (!lines.next().empty()) {
        lines.fail("numbers follow the puncturing pattern");
    }
    return sent;
}

} // namespace

CodeLayout read_qc(NumberLines& lines, InfoPlace info)
{
    const auto size = lines.next("the columns, rows and lifting size", 3);
    BaseGraph graph;
    graph.columns = size[0];
    graph.z = size[2];
    if (*std::min_element(size.begin(), size.end()) < 1) {
        lines.fail("the matrix is empty");
    }
    if (std::max(size[0], size[1]) > most_bits / graph.z) {
        lines.fail("the matrix may have at most ", most_bits, " columns and rows");
    }
    lines.lowest = -1;
    for (int row = 0; row < size[1]; ++row) {
        const auto shifts = lines.next(concat("row ", row + 1), graph.columns);
        BaseGraph::Layer layer;
        for (int column = 0; column < graph.columns; ++column) {
            if (shifts[column] >= 0) {
                layer.push_back({ column, shifts[column] % graph.z });
            }
        }
        graph.add(std::move(layer));
    }
    if (graph.layers.empty()) {
        lines.fail("the matrix is empty");
    }
    const auto sent = lines.peek().empty() ? std::vector<bool>() : read_puncturing(lines, graph);
    const int n = graph.columns * graph.z;
    CodeLayout layout;
    try {
        layout = CodeLayout::of(matrix_code(n, graph.expand(), info, most_work), sent);
    } catch (const std::invalid_argument& error) {
        lines.fail(error.what());
    }
    if (layout.n < layout.k) {
        lines.fail("the puncturing leaves ", layout.n, " bits to carry ", layout.k);
    }
    if (!layout.plain) {
        layout.remark = concat("the last line's puncturing is applied, so n is ",
                               layout.n,
                               " of the matrix's ",
                               n,
                               " bits");
    }
    return layout;
}

} // namespace gr::nagmcmc::kernel
