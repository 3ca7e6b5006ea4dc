#include "timing.h"

namespace gr::nagmcmc::kernel {

Timing::Timing(Eigen::VectorXcf symbol, int prefix, std::vector<Time> fields)
    : symbol_(std::move(symbol)),
      prefix_(prefix),
      fields_(std::move(fields)),
      penalty_(symbol_.size())
{
    const auto n = static_cast<int>(symbol_.size());
    for (int i = 0; i < n; ++i) {
        const auto distance = static_cast<float>(std::abs(i - n / 2));
        const float outside = std::max(distance - static_cast<float>(prefix) / 2, 0.0F);
        // A slight pull centres a short channel in the prefix, which leaves room for clock drift.
        constexpr float pull = 1e-3F;
        penalty_[i] = outside + pull * distance * distance;
    }
}

Eigen::VectorXf Timing::delay_profile(FrontEnd& front_end, const FrameState& frame) const
{
    const Eigen::Index n = symbol_.size();
    Eigen::VectorXf profile = Eigen::VectorXf::Zero(n);
    Eigen::VectorXcf response(n);
    Eigen::MatrixXcf spectra;
    for (const Time field : fields_) {
        // The middle of the field, which tolerates the most error in the guess.
        front_end.spectra(frame, { field + 3 * n / 4 }, spectra);
        for (int r = 0; r < front_end.antennas(); ++r) {
            response = spectra.col(r).conjugate().cwiseProduct(symbol_);
            front_end.transform(response.data());
            profile += response.cwiseAbs2();
        }
    }
    return profile;
}

Timing::Peak Timing::measure(FrontEnd& front_end, const FrameState& frame) const
{
    const auto n = static_cast<int>(symbol_.size());
    const int prefix = prefix_;
    const Eigen::VectorXf profile = delay_profile(front_end, frame);
    // Noise lies at all delays, and the penalty would magnify its ripple at the far ones. So its
    // level, the median, is taken off with a margin. A small share stays, to break ties.
    constexpr float deviations = 3;
    constexpr float remnant = 1e-3F;
    const auto pairs = static_cast<float>(fields_.size() * front_end.antennas());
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
    return { frame.start + best,
             surplus * profile.sum(),
             surplus > std::min(clear, deviations * deviation),
             surplus > clear,
             surplus > certain * (1 - by_chance) };
}

} // namespace gr::nagmcmc::kernel
