#include "noise_watch.h"

#include "diagnosis.h"
#include "numerics/arguments.h"

#include <cmath>
#include <numeric>

namespace gr::nagmcmc::kernel {

namespace {

/// Between these ratios the detectors lose little, and testbeds seldom do better.
constexpr double lowest_ratio = 1.0 / 8;
constexpr double highest_ratio = 2.2;
constexpr double precision = 0.03;

} // namespace

void NoiseWatch::require_estimable(int nt, int nr)
{
    if (nr < nt) {
        reject("noise_var=\"auto\" needs nr >= nt. With ",
               nr,
               " antennas for ",
               nt,
               " streams some vector of symbols fits almost any y, so the residuals do not show "
               "the noise; measure it while nothing is sent");
    }
}

std::size_t NoiseWatch::vectors_wanted() const
{
    constexpr int samples = 384;
    return std::clamp<std::size_t>(samples / config_.nr, fewest_vectors, 128);
}

NoiseProbe& NoiseWatch::probe()
{
    if (!probe_) {
        probe_ = std::make_unique<NoiseProbe>(config_);
    }
    return *probe_;
}

bool NoiseWatch::can_judge(std::size_t vectors) const
{
    return vectors >= fewest_vectors && config_.nr >= config_.nt;
}

std::optional<double> NoiseWatch::ratio(const KeptVectors& kept)
{
    const Evidence evidence(kept, kept.size());
    return evidence.size() > 0 ? std::optional(probe().ratio(evidence, 1, precision, 0))
                               : std::nullopt;
}

std::optional<double>
NoiseWatch::estimate(const KeptVectors& kept, std::optional<double> guess, std::uint64_t seed)
{
    constexpr double usual_snr = 100;
    Evidence evidence(kept, kept.size());
    if (evidence.size() == 0) {
        return {};
    }
    const auto count = static_cast<double>(evidence.size());
    const double signal =
        std::accumulate(evidence.signal.begin(), evidence.signal.end(), 0.0) / count;
    const double start = guess.value_or(signal / usual_snr);
    std::fill(evidence.noise.begin(), evidence.noise.end(), start);
    // More steps than the vectors' own scatter warrants would be wasted.
    const double scatter = 1 / std::sqrt(count * config_.nr);
    return start *
           probe().ratio(evidence, 1, guess ? 3 * scatter : std::max(precision, scatter), seed);
}

std::string NoiseWatch::check(const KeptVectors& kept)
{
    constexpr int glance_samples = 64;
    constexpr double usual_level = 0.85;
    constexpr double leeway = 1.8;
    constexpr double weak = 0.75;

    // A glance at a few vectors nearly always settles it.
    const Evidence few(kept, std::clamp(glance_samples / config_.nr, 3, 8));
    if (!can_judge(kept.size()) || few.size() == 0) {
        return {};
    }
    const double level = NoiseProbe::level(probe().residuals(few, 1));
    const auto near = [&](double other) {
        return level < leeway * other && other < leeway * level;
    };
    std::string warning;
    if (!near(usual_level) && !near(usual_level / leeway) && !near(harmless_level_)) {
        warning = check_residuals(kept);
    }
    if (warning.empty() && few.power_ratio() < weak) {
        warning = find_weak_symbols(probe(), kept);
    }
    return finish(warning, kept);
}

std::string NoiseWatch::check_residuals(const KeptVectors& kept)
{
    constexpr double margin = 1.8;
    const Evidence all(kept, kept.size());
    if (!can_judge(all.size())) {
        return {};
    }
    const std::vector<double> seen = probe().residuals(all, 1);
    std::vector<double> expected;
    for (const std::uint64_t seed : { 0, 1 }) {
        const std::vector<double> more = probe().residuals(probe().simulate(all, 1, seed), 1);
        expected.insert(expected.end(), more.begin(), more.end());
    }
    const double found = differ(seen, expected) ? probe().ratio(all, 1, precision, 0) : 1;
    // A tiny stated noise is a common way to say that there is none.
    constexpr double tiny = 1e-6;
    const bool noiseless = all.noise[0] < tiny * all.signal[0];
    if ((found >= lowest_ratio || noiseless) && found <= highest_ratio) {
        harmless_level_ = NoiseProbe::level(seen);
        return {};
    }
    const std::string mistake = found > 1 ? find_mistake(probe(), config_, kept, margin) : "";
    return describe_misfit(found, mistake.empty() ? find_weak_symbols(probe(), kept) : mistake);
}

std::string NoiseWatch::check_estimated(const KeptVectors& kept)
{
    constexpr double margin = 2.5;
    if (!can_judge(Evidence(kept, kept.size()).size())) {
        return {};
    }
    const std::string mistake = find_mistake(probe(), config_, kept, margin);
    return finish(mistake.empty()
                      ? ""
                      : "the vectors do not fit the model, so the estimated noise is too high. " +
                            mistake,
                  kept);
}

/// The order seldom changes, and trying the others takes long, so most checks leave that out.
std::string NoiseWatch::finish(std::string warning, const KeptVectors& kept)
{
    constexpr int checks_per_order_trial = 256;
    if (warning.empty() && clean_checks_ % checks_per_order_trial == 0) {
        warning = find_sparser_order(probe(), config_, kept);
    }
    clean_checks_ = warning.empty() ? clean_checks_ + 1 : 0;
    return warning;
}

} // namespace gr::nagmcmc::kernel
