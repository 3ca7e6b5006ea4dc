#pragma once

#include "ofdm/front_end/front_end.h"

namespace gr::nagmcmc::kernel {

/// Finds a frame's exact start from the delay profile of all antenna pairs.
class Timing {
public:
    /// `symbol` is the long training symbol by bin, and `fields` are the places of the long fields
    /// in a frame. Each of those is 2.5 FFTs long.
    Timing(Eigen::VectorXcf symbol, int prefix, std::vector<Time> fields);

    /// A profile without a peak means that these are no training fields.
    struct Peak {
        Time start;    ///< where the echoes cause the least interference
        float energy;  ///< within the prefix, beyond what noise would put there
        bool possible; ///< worth a try, if a header's check will confirm it
        bool likely;
        bool certain; ///< noise would never have given it
    };
    /// The frame's start must be right to within half an FFT.
    Peak measure(FrontEnd& front_end, const FrameState& frame) const;

private:
    Eigen::VectorXf delay_profile(FrontEnd& front_end, const FrameState& frame) const;

    Eigen::VectorXcf symbol_;
    int prefix_;
    std::vector<Time> fields_;
    Eigen::VectorXf penalty_; ///< of an echo, by its delay from the middle of the prefix
};

} // namespace gr::nagmcmc::kernel
