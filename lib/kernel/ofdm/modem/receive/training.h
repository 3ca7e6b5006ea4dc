#pragma once

#include "long_fields.h"
#include "ofdm/search/frame_search.h"
#include "ofdm/search/timing.h"

namespace gr::nagmcmc::kernel {

/// Reads timing, offsets, images, noise and channel off a frame's training fields.
class Training {
public:
    Training(const FrameFormat& format, const Carriers& carriers, FrontEnd& front_end);

    /// The history must hold from `lead` samples before the guess to `reach` after it.
    /// None if these turn out not to be training fields.
    std::optional<FrameState> acquire(const FrameSearch::Guess& guess, const FrameSearch& search);

    int lead() const { return (idle_ffts + 2) * format_.fft_size; }
    int reach() const
    {
        return format_.symbol_start(format_.header_symbols()) + format_.fft_size / 2;
    }

private:
    /// The idle time before a frame that is used, in FFTs.
    static constexpr int idle_ffts = 6;

    LongFields fields(const FrameState& frame, bool conjugate = false);
    void measure_channel(LongFields fields, FrameState& frame);
    void measure_noise(LongFields& fields, FrameState& frame) const;
    void measure_carrier_noise(const LongFields& fields, FrameState& frame);

    FrameFormat format_;
    const Carriers& carriers_;
    FrontEnd& front_end_;
    Timing timing_;
    int antennas_;
    Eigen::ArrayXcf unscramble_; ///< by row: divides out the long training symbol
    Eigen::ArrayXcf mirrored_;   ///< by row: what a transmit image adds to that, per unit
    Eigen::VectorXf idle_;       ///< by bin: 1 where the field that shows the DC is empty
};

} // namespace gr::nagmcmc::kernel
