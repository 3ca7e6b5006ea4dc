#include "diagnosis.h"

#include "numerics/arguments.h"

#include <cmath>
#include <iomanip>
#include <numeric>

namespace gr::nagmcmc::kernel {

namespace {

constexpr int trial_samples = 192;
constexpr double precision = 0.05;

std::string scale_sentence(const NoiseProbe& probe, float gain)
{
    return concat(std::setprecision(3),
                  "The vectors fit if H is scaled by ",
                  gain,
                  ": the symbols must have ",
                  probe.config().constellations.empty() ? "unit mean energy"
                                                        : "the scale of the given points",
                  ", and y and H the same gain.");
}

/// The gain on H at which the power of y is as expected, refined by decisions.
float likely_gain(NoiseProbe& probe, const KeptVectors& kept, std::size_t count)
{
    constexpr int refinements = 3;
    const WhiteVectors all(kept, kept.size());
    double received = 0;
    for (const Sample y : all.y) {
        received += std::norm(std::complex<double>(y)) / all.nr;
    }
    const double noise = std::accumulate(all.noise.begin(), all.noise.end(), 0.0);
    const double expected = std::accumulate(all.signal.begin(), all.signal.end(), 0.0);
    // The noise may be wrong too, so it is not allowed to explain most of y.
    double gain = std::sqrt(std::max(received - noise, received / 2) / expected);
    for (int i = 0; i < refinements && std::isnormal(gain); ++i) {
        probe.residuals(WhiteVectors(kept, count, { false, false, static_cast<float>(gain) }), 1);
        gain *= probe.fitted_gain();
    }
    return static_cast<float>(gain);
}

double level_of(NoiseProbe& probe, const KeptVectors& kept, std::size_t count, Reading reading)
{
    const WhiteVectors evidence(kept, count, reading);
    return evidence.size() > 0 ? NoiseProbe::level(probe.residuals(evidence, 1)) : HUGE_VAL;
}

/// A dense or a large constellation has a point near anything. So a reading counts only if it fits
/// much better than it does when the constellation is turned out of place.
bool locks_on(
    NoiseProbe& probe, const KeptVectors& kept, std::size_t count, float gain, double improvement)
{
    constexpr float out_of_place = 0.5F; // radians
    return improvement * level_of(probe, kept, count, { false, false, gain }) <
           level_of(probe, kept, count, { false, false, std::polar(gain, out_of_place) });
}

/// The sparsest order whose residuals are below `bar`, or 0. It must also fit better than it would
/// if the stated order were sent in as much noise as the vectors show.
int likely_order(NoiseProbe& stated, const KeptVectors& kept, std::size_t count, double bar)
{
    constexpr double least_lock = 3;
    constexpr double least_lead = 1.7;
    for (const int order : { 2, 4, 16, 64, 256 }) {
        NoiseProbe probe = stated.with_order(order);
        const double level = level_of(probe, kept, count, {});
        if (level < bar && locks_on(probe, kept, count, 1, least_lock)) {
            const WhiteVectors all(kept, kept.size());
            const WhiteVectors control =
                stated.simulate(all, stated.ratio(all, 1, precision, 0), 1);
            if (least_lead * level < NoiseProbe::level(probe.residuals(control, 1))) {
                return order;
            }
        }
    }
    return 0;
}

} // namespace

std::string find_mistake(NoiseProbe& probe, const KeptVectors& kept, double improvement)
{
    const std::size_t count = std::clamp(trial_samples / kept.nr(), 6, 64);
    if (locks_on(probe, kept, count, 1, 2 * improvement)) {
        return {};
    }
    const double bar = level_of(probe, kept, count, {}) / improvement;
    const float gain = likely_gain(probe, kept, count);
    const std::array<std::pair<Reading, std::string>, 4> trials{ {
        { { true, false },
          "The vectors fit if H is transposed: it must have a row for each antenna, stored row by "
          "row." },
        { { false, true }, "The vectors fit if H is conjugated." },
        { { true, true }, "The vectors fit if H is conjugated and transposed (Hermitian)." },
        { { false, false, gain }, scale_sentence(probe, gain) },
    } };
    double least = bar;
    std::string mistake;
    for (const auto& [reading, sentence] : trials) {
        const double level = level_of(probe, kept, count, reading);
        if (level < least &&
            (reading.gain == 1.0F || locks_on(probe, kept, count, gain, improvement))) {
            least = level;
            mistake = sentence;
        }
    }
    // At another scale, a sparse order's points can be some of a denser one's. If both fit, the
    // sparser one was sent, since the other points never come up.
    const int order = likely_order(probe, kept, count, std::min(bar, improvement * least));
    const bool explained = !mistake.empty() && order > probe.config().order;
    return order > 0 && !explained ? concat("The vectors fit if the order is ", order, ".")
                                   : mistake;
}

std::string find_weak_symbols(NoiseProbe& probe, const KeptVectors& kept)
{
    constexpr double weakest = 0.7;
    constexpr double least_improvement = 1.15;
    const std::size_t count = kept.size();
    const double power = WhiteVectors(kept, count).power_ratio();
    // Symbols that happen to be inner points are weak too, but they fit as they are.
    constexpr double locked = 1.8;
    if (!(power < weakest) || locks_on(probe, kept, count, 1, locked)) {
        return {};
    }
    const float gain = likely_gain(probe, kept, count);
    if (level_of(probe, kept, count, {}) <
        least_improvement * level_of(probe, kept, count, { false, false, gain })) {
        return {};
    }
    return concat(std::setprecision(2),
                  "y has only ",
                  power,
                  " times the power that H predicts, whatever the noise. ",
                  scale_sentence(probe, gain));
}

std::string find_sparser_order(NoiseProbe& probe, const KeptVectors& kept)
{
    const Modulation modulation = probe.config().modulation();
    constexpr std::size_t glance = 4;
    constexpr double fitting = 2;
    constexpr double locked = 1.5;
    constexpr double least_lead = 1.3;
    int stated = 1 << modulation[0].bits_per_symbol();
    for (int t = 1; t < modulation.streams(); ++t) {
        stated = std::min(stated, 1 << modulation[t].bits_per_symbol());
    }
    const WhiteVectors few(kept, glance);
    for (int order = 2; order < stated && few.size() > 0; order = order == 2 ? 4 : 4 * order) {
        NoiseProbe sparser = probe.with_order(order, true);
        if (NoiseProbe::level(sparser.residuals(few, 1)) > fitting) {
            continue;
        }
        // At a low SNR any order fits. So this one must fit better than when it is turned, and
        // better than it would if the stated order were sent.
        if (!locks_on(sparser, kept, kept.size(), 1, locked)) {
            continue;
        }
        const WhiteVectors all(kept, kept.size());
        const double factor = probe.ratio(all, 1, precision, 0);
        const std::vector<double> seen = sparser.residuals(all, factor);
        const std::vector<double> expected =
            sparser.residuals(probe.simulate(all, factor, 1), factor);
        const double level = NoiseProbe::level(seen);
        if (level < fitting * factor && least_lead * level < NoiseProbe::level(expected) &&
            differ(seen, expected)) {
            return concat("the order is likely wrong: the residuals fit the noise with order ",
                          order,
                          ", which they would not if the stated order were sent.");
        }
    }
    return {};
}

/// Mann and Whitney's rank test.
bool differ(const std::vector<double>& a, std::vector<double> b)
{
    constexpr double significant = 4.5; // standard deviations
    std::sort(b.begin(), b.end());
    double balance = 0;
    for (const double x : a) {
        const auto [low, high] = std::equal_range(b.begin(), b.end(), x);
        balance += 0.5 * static_cast<double>((low - b.begin()) - (b.end() - high));
    }
    const auto m = static_cast<double>(a.size());
    const auto n = static_cast<double>(b.size());
    return std::abs(balance) > significant * std::sqrt(m * n * (m + n + 1) / 12);
}

std::string describe_misfit(double ratio, const std::string& mistake)
{
    const char* causes =
        ratio < 1 ? "noise_var is likely too high: it is the power E|n|^2 on one antenna, in "
                    "linear units, not a standard deviation or a sum over antennas."
                  : "Likely causes: noise_var is too low, or there is interference; H is out of "
                    "date, or belongs to another vector; nothing was sent; the order, or the "
                    "layout or scale of H, is not the sender's.";
    return concat(std::setprecision(3),
                  "the residuals show ",
                  ratio,
                  " times the stated noise. ",
                  mistake.empty() ? causes : mistake);
}

} // namespace gr::nagmcmc::kernel
