#pragma once

#include <gnuradio/nagmcmc/kernel/frame_format.h>

#include "ofdm/front_end/front_end.h"

namespace gr::nagmcmc::kernel {

/// Sets the frame's carrier offset from the repetition in its training fields. The short field's
/// range is +-2 carrier spacings, and the long fields refine that within +-1/2.
/// With `by_chain`, it also looks for streams and antennas that have oscillators of their own.
void measure_offsets(const FrameFormat& format,
                     const FrontEnd& front_end,
                     bool by_chain,
                     FrameState& frame);

} // namespace gr::nagmcmc::kernel
