#include "noise_probe.h"

#include "numerics/random.h"

#include <cmath>
#include <numeric>

namespace gr::nagmcmc::kernel {

namespace {

DetectorConfig quick_search(DetectorConfig config, bool hasty)
{
    config.algorithm = "nag";
    config.options = { { "effort", std::string("fast") } };
    if (hasty) {
        config.options = { { "draws", 64.0 }, { "iterations", 0.0 } };
    }
    config.options["llr"] = std::string("max-log"); // which builds less
    config.threads = 1;
    return config;
}

/// Element r of H x for vector i.
std::complex<double>
received(const WhiteVectors& evidence, const std::vector<Sample>& x, std::size_t i, int r)
{
    const Sample* row = &evidence.h[(i * evidence.nr + r) * evidence.nt];
    std::complex<double> sum = 0;
    for (int t = 0; t < evidence.nt; ++t) {
        sum += std::complex<double>(row[t]) * std::complex<double>(x[i * evidence.nt + t]);
    }
    return sum;
}

} // namespace

NoiseProbe::NoiseProbe(const DetectorConfig& config, Limits limits, bool hasty)
    : detector_(quick_search(config, hasty)), limits_(limits), hasty_(hasty)
{
}

NoiseProbe NoiseProbe::with_order(int order, bool hasty) const
{
    DetectorConfig other = config();
    other.orders = { order };
    other.constellations.clear();
    return { other, limits_, hasty || hasty_ };
}

std::vector<double> NoiseProbe::residuals(const WhiteVectors& evidence, double factor)
{
    const std::size_t count = evidence.size();
    if (limits_.allowance != nullptr) {
        limits_.allowance->spend(count);
    }
    const int bits = detector_.bits_per_vector();
    noise_ = evidence.noise;
    std::for_each(noise_.begin(), noise_.end(), [&](double& noise) { noise *= factor; });
    bits_.resize(count * bits);
    symbols_.resize(count * evidence.nt);
    Job job;
    job.count = count;
    job.y = { evidence.y.data(), evidence.nr };
    job.h = { evidence.h.data(), std::ptrdiff_t{ evidence.nr } * evidence.nt };
    job.noise_var = { noise_.data(), 1 };
    job.bits = { bits_.data(), bits };
    detector_.run({ job }, limits_.poll);
    detector_.modulation().modulate(bits_.data(), count, symbols_.data());

    std::vector<double> result(count);
    overlap_ = fitted_energy_ = 0;
    for (std::size_t i = 0; i < count; ++i) {
        double energy = 0;
        for (int r = 0; r < evidence.nr; ++r) {
            const std::complex<double> fitted = received(evidence, symbols_, i, r);
            const std::complex<double> y = evidence.y[i * evidence.nr + r];
            energy += std::norm(y - fitted);
            overlap_ += (std::conj(fitted) * y).real();
            fitted_energy_ += std::norm(fitted);
        }
        result[i] = std::max(energy / evidence.nr, evidence.floor[i]) / evidence.noise[i];
    }
    return result;
}

WhiteVectors NoiseProbe::simulate(WhiteVectors evidence, double factor, std::uint64_t seed)
{
    constexpr std::uint32_t stream = 3;
    Random random(seed, stream);
    const std::size_t count = evidence.size();
    bits_.resize(count * detector_.bits_per_vector());
    std::generate(bits_.begin(), bits_.end(), [&] { return random.uniform() < 0.5F; });
    symbols_.resize(count * evidence.nt);
    detector_.modulation().modulate(bits_.data(), count, symbols_.data());
    random.gaussian(evidence.y.data(), evidence.y.size(), 1);
    // Noise of exactly the intended power takes most of the chance out of the result.
    double power = 0;
    for (const Sample value : evidence.y) {
        power += std::norm(value) / static_cast<double>(evidence.y.size());
    }
    for (std::size_t i = 0; i < count; ++i) {
        const double deviation = std::sqrt(factor * evidence.noise[i] / power);
        for (int r = 0; r < evidence.nr; ++r) {
            Sample& y = evidence.y[i * evidence.nr + r];
            y = Sample(received(evidence, symbols_, i, r) + deviation * std::complex<double>(y));
        }
    }
    return evidence;
}

double
NoiseProbe::ratio(const WhiteVectors& evidence, double guess, double precision, std::uint64_t seed)
{
    constexpr int most_steps = 8;
    /// In logarithms, the residual rises at least this steeply with the noise, where it tells any.
    constexpr double least_slope = 0.4;
    constexpr double most_slope = 2;
    /// The user's vectors are searched again once the noise has moved this far, in logarithms.
    constexpr double stale = 0.7;

    double at = std::log(guess);
    double searched_at = HUGE_VAL;
    double seen = 0;
    double slope = 1;
    double last_step = 0;
    double last_model = 0;
    for (int i = 0; i < most_steps; ++i) {
        if (std::abs(at - searched_at) > stale) {
            seen = std::log(level(residuals(evidence, std::exp(at))));
            searched_at = at;
        }
        const double model =
            std::log(level(residuals(simulate(evidence, std::exp(at), seed), std::exp(at))));
        if (i > 0) {
            slope = std::clamp((model - last_model) / last_step, least_slope, most_slope);
        }
        // Far from the answer, the slope so far says little of the slope ahead.
        last_step = std::abs(seen - model) > stale ? seen - model : (seen - model) / slope;
        last_model = model;
        at += last_step;
        if (!(std::abs(last_step) > precision)) {
            break;
        }
    }
    return std::exp(at);
}

double NoiseProbe::level(std::vector<double> residuals)
{
    constexpr double most_over_median = 6;
    const auto middle = residuals.begin() + static_cast<std::ptrdiff_t>(residuals.size() / 2);
    std::nth_element(residuals.begin(), middle, residuals.end());
    const double cap = most_over_median * *middle;
    double sum = 0;
    for (const double residual : residuals) {
        sum += std::min(residual, cap);
    }
    return sum / static_cast<double>(residuals.size());
}

} // namespace gr::nagmcmc::kernel
