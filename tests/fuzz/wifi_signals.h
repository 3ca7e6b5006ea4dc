#pragma once

#include "kernel/ofdm/wifi/codes/checksums.h"
#include "kernel/ofdm/wifi/transmitter.h"

#include <fuzzer/FuzzedDataProvider.h>

#include <bitset>

namespace gr::nagmcmc::kernel::wifi {

/// The parity and the CRC are valid, or few inputs would get past them.
inline Signals any_signals(FuzzedDataProvider& input)
{
    Signals signals;
    signals.legacy = input.ConsumeIntegralInRange(0, (1 << 17) - 1);
    signals.legacy =
        input.ConsumeBool() ? signals.legacy : (signals.legacy & ~31U) | 11; // 6 Mbit/s
    signals.legacy |= std::bitset<17>(signals.legacy).count() % 2 << 17;
    signals.second = input.ConsumeIntegralInRange<std::uint64_t>(0, (1ULL << 34) - 1);
    signals.second |= static_cast<std::uint64_t>(crc8(signals.second, 34)) << 34;
    return signals;
}

} // namespace gr::nagmcmc::kernel::wifi
