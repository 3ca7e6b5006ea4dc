#pragma once

#include "numerics/matrix.h"
#include "numerics/random.h"

#include <vector>

namespace gr::nagmcmc::kernel {

/// The random numbers that turn the decisions of cancellation into draws. All vectors use the same
/// table, so that its start stays in the cache.
///
/// The values are stratified: on each axis, the draws of a batch take one value from each of
/// `batch` equally likely intervals. So no batch misses either tail.
class DrawTable {
public:
    /// Draws are made and judged this many at a time, whatever the SIMD width.
    static constexpr int batch = 32;

    /// Gaussian with variance 1/2, or uniform from 0 to 1.
    enum class Law { gaussian, uniform };

    DrawTable(std::uint64_t seed, int axes, Law law = Law::gaussian)
        : random_(seed, 2), axes_(axes), law_(law)
    {
    }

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
    Law law_;
    std::vector<Vector<float>> batches_;
};

} // namespace gr::nagmcmc::kernel
