#pragma once

#include "allowance.h"
#include "white_vectors.h"

namespace gr::nagmcmc::kernel {

/// Measures the noise from the residuals of hard decisions, whichever algorithm the user runs.
///
/// A decision absorbs part of the noise, the more so the more often it is wrong. To undo that bias,
/// the probe sends random symbols through the same channels, and finds the noise at which their
/// residuals match the user's. That is a parametric bootstrap.
class NoiseProbe {
public:
    /// What ends a probe's work early. `poll` is as in Detector::run, and `allowance` may be null.
    struct Limits {
        const std::function<void()>& poll;
        Allowance* allowance;
    };

    /// A `hasty` probe searches so little that it may miss a good fit.
    NoiseProbe(const DetectorConfig& config, Limits limits, bool hasty = false);

    /// A probe for the same link and within the same limits, but with another order.
    NoiseProbe with_order(int order, bool hasty = false) const;
    const DetectorConfig& config() const { return detector_.config(); }

    /// Each vector's |y - Hx|^2 / nr over its stated noise, if the noise is `factor` times that.
    std::vector<double> residuals(const WhiteVectors& evidence, double factor);
    /// The same channels with random symbols, and with `factor` times the stated noise.
    WhiteVectors simulate(WhiteVectors evidence, double factor, std::uint64_t seed);
    /// The noise over the stated one, to within about `precision` of itself; a search from `guess`.
    double ratio(const WhiteVectors& evidence, double guess, double precision, std::uint64_t seed);
    /// The gain on H that fits best to the decisions of the latest residuals().
    double fitted_gain() const { return overlap_ / fitted_energy_; }

    /// A mean that a few failed searches or bursts do not dominate.
    static double level(std::vector<double> residuals);

private:
    Detector detector_;
    Limits limits_;
    bool hasty_;
    double overlap_ = 0;
    double fitted_energy_ = 0;
    std::vector<double> noise_;
    std::vector<std::uint8_t> bits_;
    std::vector<Sample> symbols_;
};

} // namespace gr::nagmcmc::kernel
