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
        const bool hasty = config_.nt > Allowance::most_searched_streams;
        probe_.emplace(config_, NoiseProbe::Limits{ poll_, &allowance_ }, hasty);
    }
    return *probe_;
}

NoiseProbe& NoiseWatch::estimator()
{
    if (!estimator_) {
        estimator_.emplace(config_, NoiseProbe::Limits{ poll_, nullptr });
    }
    return *estimator_;
}

bool NoiseWatch::can_judge(std::size_t vectors) const
{
    return vectors >= fewest_vectors && config_.nr >= config_.nt;
}

std::optional<double> NoiseWatch::ratio(const KeptVectors& kept)
{
    const WhiteVectors evidence(kept, kept.size());
    return evidence.size() > 0 ? std::optional(estimator().ratio(evidence, 1, precision, 0))
                               : std::nullopt;
}

std::optional<double>
NoiseWatch::estimate(const KeptVectors& kept, std::optional<double> guess, std::uint64_t seed)
{
    constexpr double usual_snr = 100;
    WhiteVectors evidence(kept, kept.size());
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
           estimator().ratio(evidence, 1, guess ? 3 * scatter : std::max(precision, scatter), seed);
}

// A check that runs out of its allowance keeps what it has found so far.
std::string NoiseWatch::check(const KeptVectors& kept, bool corrected)
{
    std::string warning;
    afford([&] { check_stated(kept, corrected, warning); });
    return warning;
}

void NoiseWatch::check_stated(const KeptVectors& kept, bool corrected, std::string& warning)
{
    constexpr int glance_samples = 64;
    constexpr double usual_level = 0.85;
    constexpr double leeway = 1.8;
    constexpr double weak = 0.75;

    // A glance at a few vectors nearly always settles it.
    const WhiteVectors few(kept, std::clamp(glance_samples / config_.nr, 3, 8));
    if (!can_judge(kept.size()) || few.size() == 0) {
        return;
    }
    const double level = NoiseProbe::level(probe().residuals(few, 1));
    const auto near = [&](double other) {
        return level < leeway * other && other < leeway * level;
    };
    if (!near(usual_level) && !near(usual_level / leeway) && !near(harmless_level_)) {
        check_residuals(kept, corrected, warning);
    }
    if (warning.empty() && few.power_ratio() < weak) {
        warning = find_weak_symbols(probe(), kept);
    }
    finish(kept, warning);
}

/// Those of twice as many vectors, if the stated noise were right.
std::vector<double> NoiseWatch::expected_residuals(const WhiteVectors& evidence)
{
    std::vector<double> expected;
    for (const std::uint64_t seed : { 0, 1 }) {
        const std::vector<double> more = probe().residuals(probe().simulate(evidence, 1, seed), 1);
        expected.insert(expected.end(), more.begin(), more.end());
    }
    return expected;
}

bool NoiseWatch::shows_less(const WhiteVectors& evidence, double factor)
{
    return NoiseProbe::level(probe().residuals(evidence, factor)) <
           NoiseProbe::level(probe().residuals(probe().simulate(evidence, factor, 0), factor));
}

std::optional<double> NoiseWatch::lower_ratio(const WhiteVectors& evidence, double guess)
{
    if (!differ(probe().residuals(evidence, 1), expected_residuals(evidence))) {
        return {};
    }
    return probe().ratio(evidence, guess, precision, 0);
}

void NoiseWatch::check_residuals(const KeptVectors& kept, bool corrected, std::string& warning)
{
    constexpr double least_improvement = 1.8;
    const WhiteVectors all(kept, kept.size());
    if (!can_judge(all.size())) {
        return;
    }
    const std::vector<double> seen = probe().residuals(all, 1);
    const double found =
        differ(seen, expected_residuals(all)) ? probe().ratio(all, 1, precision, 0) : 1;
    if ((found >= lowest_ratio || all.noiseless() || corrected) && found <= highest_ratio) {
        harmless_level_ = NoiseProbe::level(seen);
        return;
    }
    warning = describe_misfit(found, "");
    const std::string mistake = found > 1 ? find_mistake(probe(), kept, least_improvement) : "";
    warning = describe_misfit(found, mistake.empty() ? find_weak_symbols(probe(), kept) : mistake);
}

std::string NoiseWatch::check_estimated(const KeptVectors& kept)
{
    constexpr double least_improvement = 2.5;
    std::string warning;
    afford([&] {
        if (!can_judge(WhiteVectors(kept, kept.size()).size())) {
            return;
        }
        if (const std::string mistake = find_mistake(probe(), kept, least_improvement);
            !mistake.empty()) {
            warning =
                "the vectors do not fit the model, so the estimated noise is too high. " + mistake;
        }
        finish(kept, warning);
    });
    return warning;
}

/// The order seldom changes, and trying the others takes long, so most checks leave that out.
void NoiseWatch::finish(const KeptVectors& kept, std::string& warning)
{
    constexpr int checks_per_order_trial = 256;
    if (warning.empty() && clean_checks_ % checks_per_order_trial == 0) {
        warning = find_sparser_order(probe(), kept);
    }
    clean_checks_ = warning.empty() ? clean_checks_ + 1 : 0;
}

} // namespace gr::nagmcmc::kernel
