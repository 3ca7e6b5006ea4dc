#pragma once

#include "carriers.h"
#include "ofdm/front_end/frame_state.h"

namespace gr::nagmcmc::kernel {

/// Smooths the frame's `raw_h` across the carriers into its `h`, lowers its `error_var` to match,
/// and sets its `echo_share`.
///
/// It is a Wiener filter whose powers are measured, over all antenna pairs, and not assumed. So it
/// removes nothing that stands clear of the noise, such as the ripple of a radio's filters.
void smooth_channel(const Carriers& carriers, FrameState& frame);

} // namespace gr::nagmcmc::kernel
