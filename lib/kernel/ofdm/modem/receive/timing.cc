#include "timing.h"

namespace gr::nagmcmc::kernel {

Timing::Timing(const FrameFormat& format)
    : format_(format),
      symbol_(Eigen::VectorXcf::Map(format.long_training_symbol().data(), format.fft_size)),
      penalty_(format.fft_size)
{
    for (int i = 0; i < format.fft_size; ++i) {
        const auto distance = static_cast<float>(std::abs(i - format.fft_size / 2));
        const float outside = std::max(distance - static_cast<float>(format.prefix) / 2, 0.0F);
        // A slight pull centres a short channel in the prefix, which leaves room for clock drift.
        constexpr float pull = 1e-3F;
        penalty_[i] = outside + pull * distance * distance;
    }
}

bool Timing::measure(FrontEnd& front_end, FrameState& frame) const
{
    const int n = format_.fft_size;
    const int prefix = format_.prefix;
    Eigen::VectorXf profile = Eigen::VectorXf::Zero(n);
    Eigen::VectorXcf response(n);
    Eigen::MatrixXcf spectra;
    for (int t = 0; t < format_.nt; ++t) {
        // The middle of the field, which tolerates the most error in the guess.
        front_end.spectra(frame, { format_.long_training_start(t) + 3 * n / 4 }, spectra);
        for (int r = 0; r < front_end.antennas(); ++r) {
            response = spectra.col(r).conjugate().cwiseProduct(symbol_);
            front_end.transform(response.data());
            profile += response.cwiseAbs2();
        }
    }
    // Noise lies at all delays, and the penalty would magnify its ripple at the far ones. So its
    // level, the median, is taken off with a margin. A small share stays, to break ties.
    constexpr float deviations = 3;
    constexpr float remnant = 1e-3F;
    const auto pairs = static_cast<float>(format_.nt * front_end.antennas());
    Eigen::VectorXf sorted = profile;
    std::nth_element(sorted.begin(), sorted.begin() + n / 2, sorted.end());
    const float noise = sorted[n / 2] * (1 + deviations / std::sqrt(pairs));
    const Eigen::VectorXf echoes =
        (profile.array() - noise).max(remnant * profile.array()).replicate(2, 1);

    // That window is a quarter of an FFT into the symbol, so delay d shows at d - n / 4.
    const auto place = [&](int delay) { return (delay - n / 4 + 2 * n) % n; };
    int best = 0;
    float least = INFINITY;
    for (int shift = -n / 2 - prefix / 2; shift < n / 2 - prefix / 2; ++shift) {
        const float cost = echoes.segment(place(shift + prefix / 2 - n / 2), n).dot(penalty_);
        if (cost < least) {
            least = cost;
            best = shift;
        }
    }
    frame.start += best;

    // Training fields gather their energy within the prefix, and noise spreads it evenly. These are
    // shares of the way from the one to the other.
    constexpr float likely = 0.3F;
    constexpr float certain = 0.5F;
    float within = 0;
    for (int delay = -1; delay <= prefix + 1; ++delay) {
        within += profile[place(best + delay)];
    }
    const float by_chance = static_cast<float>(prefix + 3) / static_cast<float>(n);
    const float deviation =
        std::sqrt(by_chance * (1 - by_chance) / (pairs * symbol_.squaredNorm()));
    const float clear = likely * (1 - by_chance);
    const float surplus = within / (profile.sum() + 1e-30F) - by_chance;
    frame.certain = surplus > certain * (1 - by_chance);
    // With a header to confirm it, a weak frame is worth a try.
    return surplus > (format_.header ? std::min(clear, deviations * deviation) : clear);
}

} // namespace gr::nagmcmc::kernel
