#pragma once

#include "observation.h"

namespace gr::nagmcmc::kernel::wifi {

/// Why the frame's data cannot be decoded. Empty if it may be.
std::string obstacle(const Arrival& arrival);

/// All that is known of a frame before its data are decoded. `seen` is none if they will not be.
Frame describe(const Arrival& arrival,
               const Training& training,
               const std::optional<Observation>& seen);

} // namespace gr::nagmcmc::kernel::wifi
