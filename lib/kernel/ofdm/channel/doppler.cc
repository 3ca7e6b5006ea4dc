#include "doppler.h"

namespace gr::nagmcmc::kernel {

double measure_doppler(const Eigen::MatrixXcf& series, const Eigen::ArrayXf& weights)
{
    using Eigen::Index;
    const Index count = series.cols();
    const auto change = [&](Index lag) {
        double sum = 0;
        double total = 1e-30;
        for (Index s = 0; s + lag < count; ++s) {
            const double weight = std::min(weights[s], weights[s + lag]);
            sum += weight * (series.col(s + lag) - series.col(s)).squaredNorm();
            total += weight;
        }
        return sum / total / 2;
    };
    constexpr Index shortest_lag = 4; // below this the change is lost in the noise
    if (weights.sum() < 2 * shortest_lag) {
        return 0;
    }
    const double noise = change(1);
    const double power =
        (series.colwise().squaredNorm().transpose().array() * weights).sum() / weights.sum() -
        noise;
    // Over m symbols the change is power (1 - J0(2 pi f m)), which starts as power (pi f m)^2.
    // The longest lag at which that still holds has the least noise.
    constexpr double parabolic = 0.15;
    Index lag = count / 2;
    double rise = change(lag) - noise;
    while (rise > parabolic * power && lag > shortest_lag) {
        lag /= 2;
        rise = change(lag) - noise;
    }
    constexpr double deviations = 6; // so that a still room does not read as moving
    const double chance =
        deviations * noise / std::sqrt(static_cast<double>(series.rows()) * weights.sum());
    if (!(rise > chance && power > 0)) {
        return 0;
    }
    return std::sqrt(rise / power / static_cast<double>(lag * lag - 1)) / M_PI;
}

} // namespace gr::nagmcmc::kernel
