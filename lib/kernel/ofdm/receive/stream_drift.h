#pragma once

#include "front_end.h"

namespace gr::nagmcmc::kernel {

/// The phase by which each stream has left the common one, as (stream, segment) unit phasors, a
/// segment being `segment_symbols` symbols. Streams from separate radios drift so. The result is
/// empty if noise could explain what the pilots show.
///
/// `pilots` is (pilot * antennas + antenna, symbol), with common phase and delay removed.
Eigen::MatrixXcf stream_drift(const FrameFormat& format,
                              const FrameState& frame,
                              const Eigen::MatrixXcf& pilots,
                              int segment_symbols);

} // namespace gr::nagmcmc::kernel
