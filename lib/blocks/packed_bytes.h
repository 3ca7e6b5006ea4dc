#pragma once

#include "kernel/numerics/arguments.h"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <numeric>

namespace gr::nagmcmc {

/// A warning if some of these bytes are neither 0 nor 1; else empty.
inline std::string describe_packed_bytes(const std::uint8_t* bytes, int count, std::uint64_t offset)
{
    if (std::accumulate(bytes, bytes + count, std::uint8_t{}, std::bit_or<std::uint8_t>{}) <= 1) {
        return {};
    }
    const auto* found = std::find_if(bytes, bytes + count, [](int byte) { return byte > 1; });
    return kernel::concat("the byte at offset ",
                          offset + (found - bytes),
                          " is ",
                          int{ *found },
                          ", but one bit per byte is expected, and the other 7 are ignored. If the "
                          "bytes are packed, put Unpack K Bits with K = 8 before this block");
}

} // namespace gr::nagmcmc
