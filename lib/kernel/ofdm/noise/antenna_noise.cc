#include "antenna_noise.h"

namespace gr::nagmcmc::kernel {

AntennaNoise equalise_noise(const Eigen::MatrixXcf& noise, float signal, FrameState& frame)
{
    const auto count = static_cast<double>(noise.rows());
    Eigen::MatrixXcf covariance = covariance_of(noise);
    constexpr float rounding = 1e-7F; // of the signal: the noise of single precision
    constexpr float quietest = 1e-3F; // of the mean noise; a dead antenna is not a noiseless one
    covariance.diagonal().array() += rounding * signal + 1e-30F;
    Eigen::ArrayXf levels = covariance.diagonal().real();
    levels = levels.max(quietest * levels.mean());
    covariance.diagonal() = levels;

    const auto shape_behind = [&](const Eigen::VectorXf& gain) {
        return NoiseShape(gain.asDiagonal() * covariance * gain.asDiagonal(), count);
    };
    Eigen::VectorXf gain = (levels.mean() / levels).sqrt();
    NoiseShape shape = shape_behind(gain);
    if (!shape.white()) {
        // An interferer reaches the antennas unequally, so their noise may be whiter as it came.
        const Eigen::VectorXf as_received = frame.gain.mean() / frame.gain.array();
        if (NoiseShape other = shape_behind(as_received);
            !other.white() && other.excess.size() <= shape.excess.size()) {
            gain = as_received;
            shape = std::move(other);
        }
    }
    frame.gain.array() *= gain.array();
    frame.whitener = shape.white() ? Eigen::MatrixXcf() : shape.power(-0.5F);
    return { gain, shape };
}

} // namespace gr::nagmcmc::kernel
