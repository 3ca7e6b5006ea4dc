#pragma once

#include "numerics/matrix.h"

#include <cstdint>
#include <memory>

namespace gr::nagmcmc::kernel {

/// Samplers per group. Draws and stopping rules go by groups, whatever the SIMD width.
constexpr int group_size = 16;
constexpr int max_samplers = 4096;

/// The samplers' random numbers: slices of a seeded pool, which cost a load each.
/// A slice is laid out [row][group_size], and is chosen by (vector key, step, group).
class RandomPool {
public:
    /// `rows` is the most rows that will be read from a slice.
    RandomPool(std::uint64_t seed, int rows);

    /// Gaussian with variance 1/2, as the real part of CN(0, 1).
    const float* normal(std::uint64_t key, int step, int group) const
    {
        return pool_->normal.data() + offset(key, step, group);
    }
    /// Uniform in (0, 1).
    const float* uniform(std::uint64_t key, int step, int group) const
    {
        return pool_->uniform.data() + offset(key, step, group);
    }

private:
    static constexpr int pool_bits = 15;

    /// Filling a pool takes as long as thousands of easy vectors, so all who have one seed share
    /// it.
    struct Numbers {
        Numbers(std::uint64_t seed, int size);

        int size;
        Vector<float> normal;
        Vector<float> uniform;
    };

    /// The output function of SplitMix64.
    static std::uint64_t offset(std::uint64_t key, std::uint64_t step, std::uint64_t group)
    {
        std::uint64_t z = (key + (step << 44) + (group << 32) + 1) * 0x9e3779b97f4a7c15;
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        return z >> (64 - pool_bits);
    }

    std::shared_ptr<const Numbers> pool_;
};

} // namespace gr::nagmcmc::kernel
