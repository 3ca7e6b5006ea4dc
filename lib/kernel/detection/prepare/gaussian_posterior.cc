#include "gaussian_posterior.h"

#include <cmath>

namespace gr::nagmcmc::kernel {
namespace {

/// In levels squared. It keeps a site that is sure, and wrong, from freezing its dimension.
constexpr double least_variance = 1e-4;
/// A level that is less likely than exp(this) of the likeliest adds nothing to the moments.
constexpr float least_exponent = -20;

} // namespace

GaussianPosterior::GaussianPosterior(const Model& model, double strength)
    : model_(model),
      shape_(model.shape()),
      strength_(strength),
      cholesky_(shape_.dims),
      ridge_(shape_.dims),
      pull_(shape_.dims),
      target_(shape_.dims),
      mean_(shape_.dims)
{
}

void GaussianPosterior::factor_for_channel()
{
    if (shared_) {
        return;
    }
    for (int k = 0; k < shape_.dims; ++k) {
        start_site(k, { shape_.axes[k].centre(), shape_.axes[k].variance() });
    }
    factor();
    shared_ = true;
}

void GaussianPosterior::infer(const Observation& observation)
{
    if (observation.prior && strength_ > 0) {
        for (int k = 0; k < shape_.dims; ++k) {
            start_site(k, moments(k, { 0, 0 }, observation.prior));
        }
        factor();
    } else {
        factor_for_channel();
    }
    solve(observation);
}

void GaussianPosterior::refine(const Observation& observation, double damping)
{
    for (int k = 0; k < shape_.dims; ++k) {
        const Parabola others = cavity(k);
        const Moments tilted = moments(k, others, observation.prior);
        const double curvature = model_.noise() / (2 * tilted.variance);
        // A site of negative variance is left as it was (Cespedes et al., 2014).
        if (curvature - others.curvature > model_.least_ridge(k)) {
            ridge_[k] += damping * (curvature - others.curvature - ridge_[k]);
            pull_[k] += damping * (curvature * tilted.mean - others.slope - pull_[k]);
        }
    }
    factor();
    solve(observation);
}

void GaussianPosterior::write_llr(const Observation& observation, bool soft, float* llr) const
{
    LevelCosts costs{};
    const double precision = 1 / model_.noise();
    for (int k = 0, index = 0; k < shape_.dims; ++k) {
        const Axis axis = shape_.axes[k];
        level_costs(k, cavity(k), observation.prior, costs);
        for (int bit = 0; bit < axis.bits; ++bit, ++index) {
            std::array<double, 2> least{ HUGE_VAL, HUGE_VAL };
            for (int level = 0; level < axis.levels; ++level) {
                double& cost = least[axis.label(level, bit)];
                cost = std::min(cost, costs[level]);
            }
            const double prior = soft ? observation.prior.llr(index) : 0;
            llr[index] = static_cast<float>((least[0] - least[1]) * precision - prior);
        }
    }
}

/// The marginal with the dimension's own site divided out. For MMSE this is the unbiased
/// estimate with its own noise variance.
GaussianPosterior::Parabola GaussianPosterior::cavity(int dim) const
{
    const double curvature = 1 / cholesky_.inverse_diagonal()[dim];
    return { curvature - ridge_[dim], curvature * mean_[dim] - pull_[dim] };
}

void GaussianPosterior::level_costs(int dim,
                                    Parabola parabola,
                                    const Prior& prior,
                                    LevelCosts& costs) const
{
    const Axis axis = shape_.axes[dim];
    for (int level = 0; level < axis.levels; ++level) {
        costs[level] =
            level * (parabola.curvature * level - 2 * parabola.slope) + prior.cost(dim)[level];
    }
}

GaussianPosterior::Moments
GaussianPosterior::moments(int dim, Parabola parabola, const Prior& prior) const
{
    const Axis axis = shape_.axes[dim];
    LevelCosts costs{};
    level_costs(dim, parabola, prior, costs);
    const double least = *std::min_element(costs.begin(), costs.begin() + axis.levels);
    const double precision = 1 / model_.noise();
    double total = 0;
    double sum = 0;
    double squares = 0;
    for (int level = 0; level < axis.levels; ++level) {
        const auto exponent = static_cast<float>((least - costs[level]) * precision);
        const double weight = exponent > least_exponent ? std::exp(exponent) : 0;
        total += weight;
        sum += weight * level;
        squares += weight * level * level;
    }
    const double mean = sum / total;
    return { mean, std::max(squares / total - mean * mean, least_variance) };
}

void GaussianPosterior::start_site(int dim, Moments prior)
{
    ridge_[dim] = strength_ * model_.noise() / (2 * prior.variance) + model_.least_ridge(dim);
    pull_[dim] = ridge_[dim] * prior.mean;
}

void GaussianPosterior::factor()
{
    cholesky_.factor(model_.gram(), ridge_.data());
    shared_ = false;
    ++version_;
}

void GaussianPosterior::solve(const Observation& observation)
{
    for (int k = 0; k < shape_.dims; ++k) {
        target_[k] = observation.matched[k] + pull_[k];
    }
    least_cost_ = observation.energy - cholesky_.solve(target_.data(), mean_.data());
}

} // namespace gr::nagmcmc::kernel
