#include "nag_settings.h"

#include <cmath>

namespace gr::nagmcmc::kernel {
namespace {

struct Budgets {
    NagSettings::Budget hard;
    NagSettings::Budget soft;
    int sweeps = 0;
};

/// Draws find the optimum of a small system sooner than chains do, and almost never find that of
/// a large one. Dense constellations have more rivals within the clip, so their LLRs need more.
Budgets balanced(const Shape& shape)
{
    if (shape.nt <= 12) {
        const int soft = shape.widest.levels > 8 ? 2048 : shape.nt > 8 ? 1024 : 704;
        return { { shape.nr < shape.nt ? 8192 : 2048, 8 }, { soft, 0 } };
    }
    if (shape.nt <= 24) {
        return { { 2048, 64 }, { 4096, 16 } };
    }
    const bool huge = shape.nt > 40;
    const NagSettings::Budget hard{ huge ? 128 : 512, 64, huge ? 512 : 4096, huge ? 384 : 704 };
    // With sparse constellations or spare antennas, Gibbs chains forget their start quickly.
    if (shape.widest.levels <= 2 || 2 * shape.nr >= 3 * shape.nt) {
        return { hard, { 128, 16 }, 96 };
    }
    return { hard, { huge || shape.widest.levels <= 4 ? 128 : 512, 36 }, huge ? 224 : 192 };
}

int quarters_of(const OptionReader& options)
{
    const std::string effort = options.choice("effort");
    return effort == "fast" ? 1 : effort == "best" ? 16 : 4;
}

} // namespace

NagSettings::NagSettings(const Shape& shape, const OptionReader& options)
    : antennas(shape.nr),
      informative(shape.nr >= shape.nt),
      posterior(shape, options, static_cast<float>(quarters_of(options)) / 4)
{
    const int quarters = quarters_of(options);
    const int draws = options.integer("draws", -1);
    const int iterations = options.integer("iterations", -1);
    const auto budget = [&](Budget usual) -> Budget {
        const auto chosen = [&](int given, int value) {
            return given >= 0 ? given : value * quarters / 4;
        };
        return { chosen(draws, usual.draws),
                 chosen(iterations, usual.iterations),
                 chosen(draws, usual.most_draws),
                 chosen(iterations, usual.most_iterations) };
    };
    hard = budget(balanced(shape).hard);
    soft = budget(balanced(shape).soft);
    sweeps = options.integer("sweeps", balanced(shape).sweeps * quarters / 4);
    agreement = options.integer("agreement", 4 * static_cast<int>(std::sqrt(quarters)));
    // With many streams, noise at the channel's own level spoils some decision of every draw.
    const double fall = shape.nt <= 12 && informative ? 0.375 : 0.25;
    spread = options.number("spread", std::min(std::pow(8.0 / shape.nt, fall), 1.0));
    widening = shape.nt <= 12 && informative ? 1.1 : 1;
    samplers = options.integer("samplers");
    descents = options.integer("descents");
    clip = options.clip(clip_unless(shape.nt <= 2));
    max_log = asks_for_max_log(options);
    samples = !max_log && shape.nt <= PosteriorSettings::most_sampled_streams;
    // A missed rival harms a sum less than it harms max-log.
    soft_agreement = agreement * (!samples ? 6 : shape.nt > 4 ? 4 : 3) / 2;
    // A rival beyond this is right less than once in 3000 times. A higher clip asks for more.
    constexpr float usual_sure = 8;
    sure = samples && quarters <= 4 && clip <= usual_clip ? std::min(clip, usual_sure) : clip;
}

} // namespace gr::nagmcmc::kernel
