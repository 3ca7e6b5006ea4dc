#pragma once

#include "demodulator.h"

namespace gr::nagmcmc::kernel {

/// Looks at up to 24 evenly spaced symbols of the frame.
FrameQuality measure_quality(const ReceivedFrame& frame, int nt, int nr);

} // namespace gr::nagmcmc::kernel
