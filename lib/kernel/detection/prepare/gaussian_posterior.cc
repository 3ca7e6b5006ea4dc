#include "gaussian_posterior.h"

#include <cmath>

namespace gr::nagmcmc::kernel {
namespace {

/// A level that is less likely than exp(this) of the likeliest adds nothing to the moments.
constexpr float least_exponent = -20;

} // namespace

GaussianPosterior::GaussianPosterior(const Model& model, double strength, double least_variance)
    : model_(model),
      shape_(model.shape()),
      strength_(strength),
      least_variance_(least_variance),
      cholesky_(shape_.dims),
      floors_(shape_.dims),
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
            floors_[k] = std::min<double>(least_variance_, surest_site);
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
        const double least_site =
            flattest * model_.noise() / (2 * shape_.axes[k].variance()) + model_.least_ridge(k);
        const double site =
            std::max(model_.noise() / (2 * tilted.variance) - others.curvature, least_site);
        ridge_[k] += damping * (site - ridge_[k]);
        pull_[k] += damping * ((site + others.curvature) * tilted.mean - others.slope - pull_[k]);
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

void GaussianPosterior::write_summed_llr(const Observation& observation, float* llr) const
{
    LevelCosts costs{};
    const double precision = 1 / model_.noise();
    for (int k = 0; k < shape_.dims; ++k) {
        level_costs(k, cavity(k), observation.prior, costs);
        std::for_each_n(costs.begin(), shape_.axes[k].levels, [&](double& c) { c *= precision; });
        kernel::write_summed_llr(shape_.axes[k], costs, llr);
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
    return { mean, std::max(squares / total - mean * mean, floors_[dim]) };
}

void GaussianPosterior::start_site(int dim, Moments prior)
{
    floors_[dim] = std::min(least_variance_, prior.variance);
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
