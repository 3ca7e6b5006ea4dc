#pragma once

#include "ofdm/wifi/sizes.h"

namespace gr::nagmcmc::kernel::wifi {

/// The CRC of signal fields and delimiters over the lowest `count` bits. Its first bit is lowest.
int crc8(std::uint64_t bits, int count);

/// Whether the last four of so many bytes are the CRC-32 of those before, of which there are some.
bool fcs_holds(const std::uint8_t* bytes, std::size_t count);

/// The lowest `count` bits, lowest first.
Bits bits_of(std::uint64_t value, int count);
/// The inverse, for up to 64 bits.
std::uint64_t value_of(const std::uint8_t* bits, std::size_t count);

} // namespace gr::nagmcmc::kernel::wifi
