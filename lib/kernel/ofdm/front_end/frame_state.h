#pragma once

#include "ofdm/noise/noise_shape.h"
#include "sample_history.h"
#include "tones.h"

namespace gr::nagmcmc::kernel {

/// What the background and the training fields have shown of one frame. A matrix H has a row for
/// each used carrier, and column antenna * nt + stream. Frequencies are in radians per sample.
struct FrameState {
    /// The signal over the noise on a carrier, at one antenna.
    double snr() const
    {
        return double{ h.cwiseAbs2().mean() } * static_cast<double>(tx_images.size()) / noise_var;
    }

    Time start = 0;     ///< such that the channel's echoes fall within the prefix
    Time idle_from = 0; ///< the samples from here to `start` held no frame

    double frequency = 0;            ///< the carrier offset
    Eigen::VectorXd stream_offsets;  ///< from `frequency`; zeros unless they stand out of the noise
    Eigen::VectorXd antenna_offsets; ///< the same
    std::vector<Tone> tones;
    Eigen::VectorXcf dc;        ///< by antenna
    Eigen::VectorXcf rx_images; ///< by antenna: it gives y + image * conj(y)
    Eigen::VectorXcf tx_images; ///< by stream

    /// By antenna: brings signals near 1, and the noise of all antennas to the same level.
    Eigen::VectorXf gain;
    /// Follows `gain`, and turns down the directions of interferers. Empty without any.
    /// What comes below is measured behind both.
    Eigen::MatrixXcf whitener;

    Eigen::MatrixXcf raw_h;                ///< straight from the long fields
    Eigen::MatrixXcf h;                    ///< smoothed across the carriers
    double noise_var = 0;                  ///< on a carrier
    double error_var = 0;                  ///< of an entry of h
    std::vector<NoiseShape> carrier_noise; ///< empty unless the noise varies with the carrier

    double signal_power = 0;       ///< of a sample at one antenna, before `gain`
    double interference_power = 0; ///< the same
    double echo_share = 0;         ///< of the channel's power that lies beyond the prefix
    bool certain = false;          ///< noise would never have looked so much like training fields
};

} // namespace gr::nagmcmc::kernel
