#pragma once

#include <cstdint>

namespace gr::nagmcmc::kernel {

/// The CRCs of TS 38.212 5.1. They start from zero, and follow their message highest power first.
enum class Crc { none, crc16, crc24a, crc24b };

constexpr int length_of(Crc crc) { return crc == Crc::none ? 0 : crc == Crc::crc16 ? 16 : 24; }

/// Writes the CRC of `count` bits behind them.
void append_crc(Crc crc, std::uint8_t* bits, int count);
/// Whether `count` bits are followed by their CRC.
bool crc_holds(Crc crc, const std::uint8_t* bits, int count);

} // namespace gr::nagmcmc::kernel
