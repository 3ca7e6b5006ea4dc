#pragma once

#include "numerics/matrix.h"
#include "numerics/random.h"

#include <vector>

namespace gr::nagmcmc::kernel {

/// The noise that the draws of the lane search add to their decisions. All vectors use the same
/// table, so that its start stays in the cache.
///
/// The values are Gaussian with variance 1/2, and stratified: on each axis, the draws of a batch
/// take one value from each of `batch` equally likely intervals. So no batch misses either tail.
class DrawTable {
public:
    /// Draws are made and judged this many at a time, whatever the SIMD width.
    static constexpr int batch = 32;

    DrawTable(std::uint64_t seed, int axes) : random_(seed, 2), axes_(axes) {}

    /// [axis][batch]. Most vectors need few batches, so the table grows when it is asked.
    const float* operator[](std::size_t index)
    {
        while (index >= batches_.size()) {
            grow();
        }
        return batches_[index].data();
    }

private:
    void grow();

    Random random_;
    int axes_;
    std::vector<Vector<float>> batches_;
};

} // namespace gr::nagmcmc::kernel
