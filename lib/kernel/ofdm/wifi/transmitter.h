#pragma once

#include "signal_fields.h"

namespace gr::nagmcmc::kernel::wifi {

/// The bits of L-SIG, and of HT-SIG or VHT-SIG-A.
struct Signals {
    std::uint64_t legacy = 0;
    std::uint64_t second = 0;
};

/// The start of a frame, up to the end of these signal fields. They may state anything, which lets
/// the tests make frames that `encode` never would.
std::vector<std::vector<Sample>> legacy_fields(const Mode& mode, const Signals& signals);

} // namespace gr::nagmcmc::kernel::wifi
