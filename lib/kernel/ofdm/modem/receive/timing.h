#pragma once

#include <gnuradio/nagmcmc/kernel/frame_format.h>

#include "ofdm/front_end/front_end.h"

namespace gr::nagmcmc::kernel {

/// Finds a frame's exact start from the delay profile of all antenna pairs.
class Timing {
public:
    explicit Timing(const FrameFormat& format);

    /// Moves the start to where the echoes cause the least interference. False if the profile has
    /// no peak, which means that these are no training fields.
    bool measure(FrontEnd& front_end, FrameState& frame) const;

private:
    FrameFormat format_;
    Eigen::VectorXcf symbol_; ///< the long training symbol, by bin
    Eigen::VectorXf penalty_; ///< of an echo, by its delay from the middle of the prefix
};

} // namespace gr::nagmcmc::kernel
