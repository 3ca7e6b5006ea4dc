#include "background.h"

#include "ofdm/noise/noise_shape.h"

#include <array>

namespace gr::nagmcmc::kernel {

Background::Background(Eigen::MatrixXcf block, const ToneFinder& finder)
    : tones(finder.remove_all(block))
{
    const NoiseShape shape(covariance_of(block), static_cast<double>(block.rows()));
    constexpr float worth_whitening = 3; // it doubles the search's work, so 5 dB at least
    if (!shape.white() && shape.excess.maxCoeff() > worth_whitening) {
        // A dead antenna has a floor near zero, against which all other antennas would count as
        // interferers and be nulled. So no null is deeper than 40 dB.
        constexpr float deepest_null = 1e4F;
        NoiseShape limited = shape;
        limited.excess =
            (shape.excess * std::min(deepest_null / shape.excess.maxCoeff(), 1.0F)).max(1);
        whitener = limited.power(-0.5F);
        // An interferer may have hidden weaker tones.
        Eigen::MatrixXcf whitened = block * whitener.transpose();
        for (const Tone& tone : finder.remove_all(whitened)) {
            if (tones.size() < most_tones) {
                tones.push_back(tone);
            }
        }
    }
}

void Background::notch(Eigen::MatrixXcf& samples) const
{
    // y[n] - exp(j w m) y[n - m] has m nulls. Different lags m spread those over the band.
    constexpr std::array<int, most_tones> lags{ 3, 2, 4, 1 };
    for (std::size_t i = 0; i < tones.size(); ++i) {
        const Sample turn(std::polar(1.0, tones[i].frequency * lags[i]));
        const Eigen::Index rest = samples.rows() - lags[i];
        samples.bottomRows(rest) -= (samples.topRows(rest) * turn).eval();
    }
}

} // namespace gr::nagmcmc::kernel
