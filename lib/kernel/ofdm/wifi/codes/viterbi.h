#pragma once

#include <cstdint>
#include <vector>

namespace gr::nagmcmc::kernel::wifi {

/// The generators 133 and 171 (octal), for a register whose lowest bit is the newest.
constexpr unsigned first_generator = 0x6d;
constexpr unsigned second_generator = 0x4f;

/// The decoder's metrics have 16 bits, which limits the size of a soft bit.
constexpr int largest_soft_bit = 500;

/// Finds the likeliest `count` bits that take the encoder from zeros to zeros. `soft` has two
/// values for each, positive for a one. `choices` is working memory.
void viterbi(const std::int16_t* soft,
             int count,
             std::uint8_t* bits,
             std::vector<std::uint16_t>& choices);

} // namespace gr::nagmcmc::kernel::wifi
