#pragma once

#include "front_end.h"

namespace gr::nagmcmc::kernel {

/// Refines the frame's `dc`. Undoing the carrier offset turns DC into a tone among the data
/// carriers. It is fitted where the frame's first field is empty, since a plain mean would take in
/// the signal. `idle` is 1 for those bins, and 0 for the others. `ffts` is how many windows are
/// used, up to the end of that field.
void measure_dc(FrontEnd& front_end, const Eigen::VectorXf& idle, int ffts, FrameState& frame);

} // namespace gr::nagmcmc::kernel
