#pragma once

#include <gnuradio/nagmcmc/kernel/ldpc_code.h>

namespace gr::nagmcmc::kernel {

/// A code's checks as z x z cyclic shifts. The z checks of a layer share no bit, so they can run
/// across SIMD lanes. A code without such structure has z = 1.
struct BaseGraph {
    /// Check i of the layer reads bit column * z + (i + shift) mod z.
    struct Edge {
        int column;
        int shift;
    };
    using Layer = std::vector<Edge>;

    /// Finds the largest z that fits the checks on n bits.
    static BaseGraph find(int n, const Checks& checks);

    /// An empty layer is left out.
    void add(Layer layer);
    Checks expand() const;

    int z = 1;
    int columns = 0;
    int edges = 0;
    int max_degree = 0;
    std::vector<Layer> layers; ///< none is empty
};

} // namespace gr::nagmcmc::kernel
