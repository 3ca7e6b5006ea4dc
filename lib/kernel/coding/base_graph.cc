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

BaseGraph BaseGraph::find(int n, const Checks& checks)
{
    const int common = std::gcd(n, static_cast<int>(checks.size()));
    int z = common;
    while (common % z != 0 || !is_quasi_cyclic(checks, z)) {
        --z;
    }
    BaseGraph graph;
    graph.z = z;
    graph.columns = n / z;
    for (std::size_t row = 0; row < checks.size(); row += z) {
        Layer layer;
        for (const int position : checks[row]) {
            layer.push_back({ position / z, position % z });
        }
        graph.add(std::move(layer));
    }
    return graph;
}

void BaseGraph::add(Layer layer)
{
    if (const auto degree = static_cast<int>(layer.size()); degree > 0) {
        edges += degree;
        max_degree = std::max(max_degree, degree);
        layers.push_back(std::move(layer));
    }
}

Checks BaseGraph::expand() const
{
    Checks checks;
    for (const Layer& layer : layers) {
        for (int i = 0; i < z; ++i) {
            std::vector<int>& check = checks.emplace_back();
            check.reserve(layer.size());
            for (const Edge edge : layer) {
                check.push_back(edge.column * z + (i + edge.shift) % z);
            }
        }
    }
    return checks;
}

} // namespace gr::nagmcmc::kernel
