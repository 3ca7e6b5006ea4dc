#include "base_graph.h"

#include <algorithm>
#include <numeric>

namespace gr::nagmcmc::kernel {
namespace {

bool is_quasi_cyclic(const Checks& checks, int z)
{
    for (std::size_t row = 0; row < checks.size(); ++row) {
        const auto& first = checks[row / z * z];
        if (checks[row].size() != first.size()) {
            return false;
        }
        for (std::size_t i = 0; i < first.size(); ++i) {
            const int column = first[i] / z;
            const bool repeated = i > 0 && first[i - 1] / z == column;
            if (repeated || checks[row][i] != column * z + static_cast<int>((first[i] + row) % z)) {
                return false;
            }
        }
    }
    return true;
}

} // namespace

BaseGraph::BaseGraph(const LdpcCode& code)
{
    const Checks& checks = code.checks();
    const int common = std::gcd(code.n(), static_cast<int>(checks.size()));
    z = common;
    while (common % z != 0 || !is_quasi_cyclic(checks, z)) {
        --z;
    }
    columns = code.n() / z;
    for (std::size_t row = 0; row < checks.size(); row += z) {
        if (checks[row].empty()) {
            continue;
        }
        Layer& layer = layers.emplace_back();
        for (const int position : checks[row]) {
            layer.push_back({ position / z, position % z });
        }
        edges += static_cast<int>(layer.size());
        max_degree = std::max(max_degree, static_cast<int>(layer.size()));
    }
}

} // namespace gr::nagmcmc::kernel
