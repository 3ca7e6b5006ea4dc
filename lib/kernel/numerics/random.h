#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

#include "matrix.h"

#include <cstdint>
#include <random>

namespace gr::nagmcmc::kernel {

/// A seeded sequence of random numbers, the same however it is split into requests.
/// The standard distributions are too slow for a channel per vector, and differ by library.
class Random {
public:
    Random(std::uint64_t seed, std::uint32_t stream);

    /// In the open interval (0, 1).
    float uniform();
    /// CN(0, deviation^2).
    void gaussian(Sample* out, std::size_t count, float deviation);

private:
    static constexpr int block = 512;

    std::mt19937_64 engine_;
    Vector<float> normals_{ 2 * block };
    int used_ = block;
};

} // namespace gr::nagmcmc::kernel
