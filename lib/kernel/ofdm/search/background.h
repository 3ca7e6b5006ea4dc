#pragma once

#include "ofdm/front_end/sample_history.h"
#include "ofdm/front_end/tones.h"

namespace gr::nagmcmc::kernel {

/// What is on the air between frames.
struct Background {
    Background() = default;
    /// From a block of idle samples, (sample, antenna).
    Background(Eigen::MatrixXcf block, const ToneFinder& finder);

    bool plain() const { return tones.empty() && whitener.size() == 0; }

    /// A filter that nulls the tones needs so many samples before its first output.
    static constexpr int notch_memory = 10;
    /// Nulls the tones in (sample, antenna). The first `notch_memory` samples are left unusable.
    /// The nulls are wide and do not ring, and what was periodic stays so. That suits the search,
    /// but would harm a payload.
    void notch(Eigen::MatrixXcf& samples) const;

    std::vector<Tone> tones;
    /// Makes the noise equal and independent on all antennas. Empty if it nearly is.
    Eigen::MatrixXcf whitener;
};

} // namespace gr::nagmcmc::kernel
