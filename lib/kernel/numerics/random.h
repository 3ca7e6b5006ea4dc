#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

#include "matrix.h"

#include <array>
#include <cstdint>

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

    static constexpr int state_words = 312;

private:
    static constexpr int block = 512;

    /// Makes sure that some words are left, and returns how many.
    int words_left();
    void refill_normals();

    // The sequence is std::mt19937_64's, which stored simulations depend on. Making a whole state's
    // worth at once lets the compiler use SIMD.
    std::array<std::uint64_t, state_words> state_{};
    std::array<std::uint64_t, state_words> words_{};
    int words_used_ = state_words;
    Vector<float> normals_{ 2 * block };
    int used_ = block;
};

} // namespace gr::nagmcmc::kernel
