#pragma once

#include "ofdm/wifi/sizes.h"

namespace gr::nagmcmc::kernel::wifi {

/// One period of 127 bits, from a state whose highest bit is the oldest.
Bits scrambler_sequence(int state);

/// The state from which the scrambler gives these seven bits first.
int scrambler_state(const std::uint8_t* first);

/// Scrambling and descrambling are the same.
void scramble(int state, Bits& bits);

} // namespace gr::nagmcmc::kernel::wifi
