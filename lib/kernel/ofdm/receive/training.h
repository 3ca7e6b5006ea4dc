#pragma once

#include "front_end.h"

namespace gr::nagmcmc::kernel {

/// Reads timing, carrier offset, DC, channel and noise off a frame's training fields.
class Training {
public:
    Training(const FrameFormat& format, FrontEnd& front_end);

    /// `guess` is within a third of an FFT of the start, and the history covers the training fields
    /// and half an FFT on either side. None if they turn out not to be training fields.
    std::optional<FrameState> acquire(Time guess);

private:
    double repeat_angle(Time start, int count, int lag, int fields) const;
    void measure_frequency(FrameState& frame) const;
    void measure_dc(FrameState& frame);
    bool measure_timing(FrameState& frame);
    void measure_channel(FrameState& frame);
    void smooth(FrameState& frame) const;

    FrameFormat format_;
    FrontEnd& front_end_;
    int antennas_;
    std::vector<int> bins_;       ///< of the used carriers
    Eigen::VectorXcf unscramble_; ///< by bin: divides out the long training symbol
    Eigen::VectorXf idle_;        ///< by bin: 1 where the field that shows the DC is empty
    Eigen::VectorXcf centring_;   ///< by used carrier: moves the middle of the prefix to delay 0
    Eigen::MatrixXf basis_;       ///< of the used carriers, the last columns spanning short delays
    Eigen::VectorXf concentration_; ///< of each column's energy within the prefix
    Eigen::MatrixXcf first_;
    Eigen::MatrixXcf second_;
};

} // namespace gr::nagmcmc::kernel
