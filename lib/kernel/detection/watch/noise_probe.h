#pragma once

#include "evidence.h"

namespace gr::nagmcmc::kernel {

/// Measures the noise from the residuals of hard decisions, whichever algorithm the user runs.
///
/// A decision absorbs part of the noise, the more so the more often it is wrong. To undo that bias,
/// the probe sends random symbols through the same channels, and finds the noise at which their
/// residuals match the user's. That is a parametric bootstrap.
class NoiseProbe {
public:
    /// A `hasty` probe searches so little that it may miss a good fit.
    explicit NoiseProbe(const DetectorConfig& config, bool hasty = false);

    /// `poll` is as in Detector::run.
    void listen(std::function<void()> poll) { poll_ = std::move(poll); }

    /// Each vector's |y - Hx|^2 / nr over its stated noise, if the noise is `factor` times that.
    std::vector<double> residuals(const Evidence& evidence, double factor);
    /// The same channels with random symbols, and with `factor` times the stated noise.
    Evidence simulate(Evidence evidence, double factor, std::uint64_t seed);
    /// The noise over the stated one, to within about `precision` of itself; a search from `guess`.
    double ratio(const Evidence& evidence, double guess, double precision, std::uint64_t seed);
    /// The gain on H that fits best to the decisions of the latest residuals().
    double fitted_gain() const { return overlap_ / fitted_energy_; }

    /// A mean that a few failed searches or bursts do not dominate.
    static double level(std::vector<double> residuals);

private:
    Detector detector_;
    std::function<void()> poll_;
    double overlap_ = 0;
    double fitted_energy_ = 0;
    std::vector<double> noise_;
    std::vector<std::uint8_t> bits_;
    std::vector<Sample> symbols_;
};

} // namespace gr::nagmcmc::kernel
