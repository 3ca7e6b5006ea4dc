#include "noise_correction.h"

#include "detection/algorithms/table.h"
#include "detection/search/nag_settings.h"
#include "numerics/arguments.h"

#include <iomanip>

namespace gr::nagmcmc::kernel {
namespace {

/// At this ratio the posterior with the stated noise is no better than max-log.
constexpr double highest_factor = 1 / 1.5;
/// Vectors without any noise must not give LLRs without bound.
constexpr double lowest_factor = 1e-3;
constexpr std::size_t shortest_pause = 2048;

/// A single stream has no other candidates to weigh wrongly, and with too few antennas the
/// residuals do not show the noise.
bool is_needed(const DetectorConfig& config)
{
    return config.algorithm == "nag" && config.nt > 1 && config.nr >= config.nt &&
           !NagSettings::asks_for_max_log(options_of(config));
}

} // namespace

NoiseCorrection::NoiseCorrection(const DetectorConfig& config, NoiseWatch& watch)
    : watch_(watch),
      applies_(is_needed(config)),
      pool_(config),
      fewest_(watch.vectors_wanted()),
      // With more streams than a probe searches well, the allowance would not reach far anyway.
      most_(fewest_ * (config.nt > Allowance::most_searched_streams ? 2 : 8)),
      // Two streams are detected far faster than a probe can handle them.
      longest_pause_(fewest_ * (config.nt > 2 ? 256 : 1024))
{
    restart();
}

void NoiseCorrection::restart()
{
    factor_ = 1;
    next_pause_ = shortest_pause;
    goal_ = fewest_;
    pool_.clear();
    pause_ = applies_ ? 0 : SIZE_MAX;
}

void NoiseCorrection::judge()
{
    while (listening() && lacking() == 0) {
        if (!watch_.afford([&] { look_closer(); })) {
            // A factor that cannot be checked may be out of date, and far too low.
            factor_ = 1;
            rest();
        }
    }
}

bool NoiseCorrection::serves(const DetectorConfig& config) const
{
    return applies_ == is_needed(config);
}

std::string NoiseCorrection::announce(const std::string& warning) const
{
    const std::string finding =
        concat(std::setprecision(2), "the residuals show ", factor_, " times the stated noise.");
    return concat(
        warning.empty() ? finding : warning,
        " The LLRs now go by the noise that the residuals show, for as long as the stated "
        "one is 1.5 times too high or more. watch=False keeps the stated one.");
}

/// Looks at goal_ vectors, and then either rests or asks for more.
void NoiseCorrection::look_closer()
{
    const WhiteVectors evidence(pool_, goal_);
    const bool usable = evidence.size() >= NoiseWatch::fewest_vectors && !evidence.noiseless();
    if (goal_ == fewest_) {
        // The first few nearly always show that nothing has changed.
        constexpr double leeway = 1.25;
        if (!usable || (!watch_.shows_less(evidence, factor_ / leeway) &&
                        (factor_ == 1 || watch_.shows_less(evidence, factor_ * leeway)))) {
            return rest();
        }
    }
    // A call that has more vectors at hand gets the best estimate at once.
    if (pool_.size() < std::min(2 * goal_, most_) || goal_ == most_) {
        const std::optional<double> found =
            usable ? watch_.lower_ratio(evidence, factor_) : std::nullopt;
        factor_ = found && *found < highest_factor ? std::max(*found, lowest_factor) : 1;
    }
    if (goal_ == most_) {
        return rest();
    }
    goal_ = std::min(2 * goal_, most_);
}

void NoiseCorrection::rest()
{
    // A factor is checked about as often as the allowance bears.
    constexpr std::size_t skipped_per_look = 24;
    pause_ = factor_ < 1 ? skipped_per_look * fewest_ : next_pause_;
    next_pause_ = std::min(2 * pause_, longest_pause_);
    goal_ = fewest_;
    pool_.clear();
}

} // namespace gr::nagmcmc::kernel
