#pragma once

#include "ofdm/wifi/sizes.h"

namespace gr::nagmcmc::kernel::wifi {

/// Where each coded bit of a symbol goes, through the stream parser and then the interleaver or
/// LDPC's tone mapper. The places count [carrier][stream][bit], as a detector's LLRs do. Of two
/// encoders, the first one's bits are listed first.
std::vector<int> bit_places(const Mode& mode);

} // namespace gr::nagmcmc::kernel::wifi
