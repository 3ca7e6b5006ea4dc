#pragma once

#include "preamble.h"

namespace gr::nagmcmc::kernel::wifi {

/// The channel of a frame's data field, from its last long training fields. H has a row for each
/// carrier of the band, and column antenna * chains + chain.
struct Training {
    /// The front end must have loaded the frame. Of one that is not legible, the legacy fields are
    /// used.
    Training(const Arrival& arrival, const FrontEnd& front_end, Bands& bands);

    /// Where the FFT window of the symbol that ends at a time of the frame lies, from
    /// `state.start`.
    Time window_before(int time) const
    {
        return Time{ time - fft_length + long_guard / 2 } * scale - advance;
    }
    /// H as users get it: by frequency, at the level of the input, and without the cyclic shifts.
    std::vector<Sample> csi(const FrameState& state) const;
    /// The signal over the noise in the frame's bandwidth, at one antenna.
    double snr(double noise_var) const;

    Band& band;
    int chains;
    int scale;
    int advance; ///< by how many samples the windows lie before the end of the guard interval
    int looks;   ///< the number of training symbols
    double time; ///< the mean start of their windows
    bool smoothed;
    Eigen::MatrixXcf raw_h;
    Eigen::MatrixXcf h;
    double error_share; ///< the variance of an entry of `h`, over the noise on a carrier

private:
    void spread_pilots();
};

} // namespace gr::nagmcmc::kernel::wifi
