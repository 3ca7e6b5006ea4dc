#pragma once

#include <gnuradio/nagmcmc/kernel/frame_format.h>

#include "ofdm/front_end/frame_state.h"
#include "payload.h"

namespace gr::nagmcmc::kernel {

/// What a frame shows of the room and the radios, in the units of docs/ofdm.md. Levels are in dB
/// against the signal, and `absent` if nothing stood out of the noise. Frequencies are in carrier
/// spacings.
struct Findings {
    static constexpr double absent = -100;

    Findings() = default;
    Findings(const FrameFormat& format,
             const SampleHistory& history,
             const FrameState& frame,
             const Payload& payload);

    double snr_db = 0;
    double carrier_offset = 0;
    double clock_ppm = 0;
    double doppler = 0;
    double interference_db = absent;
    double burst_db = absent;
    double echo_db = absent;
    double compression_db = absent;
    std::vector<double> tone_frequencies;
    std::vector<double> tone_db;
    std::vector<double> stream_offsets;
    std::vector<double> tx_image_db;
    std::vector<double> antenna_offsets;
    std::vector<double> rx_image_db;
    std::vector<double> antenna_db; ///< against the strongest antenna
    std::vector<double> clipped;    ///< by antenna: the share of I and Q values at full scale

    /// The names of the findings that are large enough to act on, with commas between them.
    std::string problems() const;
};

} // namespace gr::nagmcmc::kernel
