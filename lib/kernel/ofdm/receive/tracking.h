#pragma once

#include "front_end.h"

namespace gr::nagmcmc::kernel {

/// Symbols of one frame, as if neither phase nor sample clock had drifted since its training.
struct TrackedSymbols {
    std::vector<Sample> vectors; ///< [symbol][data carrier][antenna]
    std::vector<Sample> h;       ///< [segment][data carrier][antenna][stream]
    int segment_symbols = 0;     ///< all of them, unless the streams drift apart
    double frequency = 0;        ///< the whole carrier offset, in radians per sample
    double clock = 0;            ///< samples gained per sample: positive if the receiver's is fast
};

/// Demodulates `count` symbols from `first`, following their pilots.
TrackedSymbols track_symbols(
    const FrameFormat& format, FrontEnd& front_end, const FrameState& frame, int first, int count);

} // namespace gr::nagmcmc::kernel
