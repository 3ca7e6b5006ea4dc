#include "smoothing.h"

namespace gr::nagmcmc::kernel {

void smooth_channel(const Carriers& carriers, FrameState& frame)
{
    // The basis is real, so real and imaginary parts can be the rows of one real matrix.
    Eigen::MatrixXcf centred = frame.raw_h.transpose() * carriers.centring.matrix().asDiagonal();
    auto values = Eigen::MatrixXf::Map(
        reinterpret_cast<float*>(centred.data()), 2 * centred.rows(), centred.cols());
    Eigen::MatrixXf parts = values * carriers.basis;
    const auto pairs = static_cast<float>(centred.rows());
    const Eigen::ArrayXf powers = parts.colwise().squaredNorm() / pairs;
    const auto error = static_cast<float>(frame.error_var);
    // A shape that only a long echo could cause must stand so far above the noise to be kept.
    constexpr float deviations = 4;
    const float chance = 1 + deviations / std::sqrt(pairs);
    double kept = 0;
    for (Eigen::Index i = 0; i < parts.cols(); ++i) {
        const bool signal = powers[i] > error * (carriers.holds_short_echoes(i) ? 1 : chance);
        const float gain = signal ? 1 - error / powers[i] : 0;
        parts.col(i) *= gain;
        kept += gain;
    }
    values.noalias() = parts * carriers.basis.transpose();
    frame.h = carriers.centring.conjugate().matrix().asDiagonal() * centred.transpose();
    frame.error_var *= kept / static_cast<double>(parts.cols());

    const auto outside = static_cast<float>(carriers.outside);
    const float beyond = powers.head(carriers.outside).sum() - outside * error;
    constexpr float deviations_to_report = 5;
    frame.echo_share = beyond > deviations_to_report * error * std::sqrt(outside / pairs)
                           ? beyond / powers.sum()
                           : 0;
}

} // namespace gr::nagmcmc::kernel
