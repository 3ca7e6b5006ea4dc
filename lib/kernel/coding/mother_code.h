#pragma once

#include "base_graph.h"

#include <functional>

namespace gr::nagmcmc::kernel {

/// A parity-check matrix with its encoder: a code before shortening, puncturing and repetition.
struct MotherCode {
    int n() const { return graph.columns * graph.z; }

    BaseGraph graph;
    Checks checks;
    std::vector<int> info_positions;
    /// Fills in the parity bits of a word whose information bits stand in their places.
    std::function<void(std::uint8_t* word)> complete;
    int nr_graph = 0; ///< 1 or 2 for a code of 5G NR
};

/// The code of any matrix, whose encoder comes from Gaussian elimination. `most_work` bounds the
/// steps of that; past it, std::invalid_argument is thrown.
MotherCode matrix_code(int n, Checks checks, InfoPlace info, double most_work = 1e300);

} // namespace gr::nagmcmc::kernel
