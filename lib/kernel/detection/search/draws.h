#pragma once

#include "numerics/matrix.h"

#include <cstdint>

namespace gr::nagmcmc::kernel {

/// Samplers per group. Draws and stopping rules go by groups, whatever the SIMD width.
constexpr int group_size = 16;
constexpr int max_samplers = 4096;

/// The samplers' random numbers: slices of a seeded pool, which cost a load each.
/// A slice is laid out [row][group_size], and is chosen by (vector key, step, group).
class Draws {
public:
    /// `rows` is the most rows that will be read from a slice.
    Draws(std::uint64_t seed, int rows);

    /// Gaussian with variance 1/2, as the real part of CN(0, 1).
    const float* normal(std::uint64_t key, int step, int group) const
    {
        return normal_.data() + offset(key, step, group);
    }
    /// Uniform in (0, 1).
    const float* uniform(std::uint64_t key, int step, int group) const
    {
        return uniform_.data() + offset(key, step, group);
    }

private:
    static constexpr int pool_bits = 15;

    /// The output function of SplitMix64.
    static std::uint64_t offset(std::uint64_t key, std::uint64_t step, std::uint64_t group)
    {
        std::uint64_t z = (key + (step << 44) + (group << 32) + 1) * 0x9e3779b97f4a7c15;
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        return z >> (64 - pool_bits);
    }

    int size_;
    Vector<float> normal_;
    Vector<float> uniform_;
};

} // namespace gr::nagmcmc::kernel
