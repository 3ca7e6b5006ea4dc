#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

#include <Eigen/Core>

namespace gr::nagmcmc::kernel {

/// A frame's payload made ready for a detector, and what following it has shown.
/// Frequencies are in radians per sample, and shares are of the signal's power.
struct Payload {
    std::vector<Sample> vectors; ///< [symbol][data carrier][antenna]
    std::vector<Sample> h;       ///< [segment][data carrier][antenna][stream]
    int segment_symbols = 0;     ///< that share a channel: all of them, or one
    double noise_var = 0;        ///< the same on all antennas; the error of h is included

    double frequency = 0;            ///< the whole carrier offset
    Eigen::VectorXd stream_offsets;  ///< from `frequency`
    Eigen::VectorXd antenna_offsets; ///< the same
    double clock = 0;       ///< samples gained per sample: positive if the receiver's clock is fast
    double doppler = 0;     ///< the largest shift, in cycles per symbol
    double burst_share = 0; ///< in the symbol that was hit hardest
    double compression_share = 0; ///< of the distortion that an amplifier's limit causes
};

} // namespace gr::nagmcmc::kernel
