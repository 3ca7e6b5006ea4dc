#pragma once

#include "transform.h"

#include <Eigen/Core>

namespace gr::nagmcmc::kernel {

/// A steady tone, such as a spur or a transmitter's leaking oscillator.
struct Tone {
    double frequency = 0; ///< in radians per sample
    double power = 0;     ///< the mean over the antennas
};

/// Each takes a notch in the search, and each notch makes the search less sensitive.
constexpr std::size_t most_tones = 4;

/// Fits a tone within `range` of `frequency` to (sample, antenna), and subtracts it. Quiet
/// stretches count for more than loud ones. A DC offset does not disturb the fit, and stays.
Tone remove_tone(Eigen::Ref<Eigen::MatrixXcf> samples, double frequency, double range);

/// Finds the tones in a block of idle samples without being told their frequencies.
class ToneFinder {
public:
    /// `fft` has `size` points, the length of a block.
    ToneFinder(int size, Transform fft);

    /// Subtracts the block's DC offsets and tones, and returns the tones, strongest first.
    std::vector<Tone> remove_all(Eigen::MatrixXcf& block) const;

private:
    Eigen::ArrayXf spectrum(const Eigen::MatrixXcf& block) const;

    Eigen::ArrayXf window_;
    Transform fft_;
};

} // namespace gr::nagmcmc::kernel
