#pragma once

#include "detection/algorithm.h"
#include "detection/search/nag_settings.h"

namespace gr::nagmcmc::kernel {

/// `nag` with channels side by side in the SIMD lanes. Null where that does not suit the shape.
LaneAlgorithmPtr make_nag_lanes(const Setup& setup, const NagSettings& settings);

} // namespace gr::nagmcmc::kernel
