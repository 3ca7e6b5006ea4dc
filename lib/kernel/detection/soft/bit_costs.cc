#include "bit_costs.h"

#include "numerics/dense.h"

#include <cmath>

namespace gr::nagmcmc::kernel {

BitCosts::BitCosts(const Model& model, const Observation& observation)
    : model_(model),
      observation_(observation),
      shape_(model.shape()),
      best_(shape_.dims),
      least_(2, shape_.bits),
      point_(shape_.dims),
      product_(shape_.dims)
{
}

void BitCosts::clear()
{
    best_cost_ = no_cost;
    std::fill(best_.begin(), best_.end(), 0);
    std::fill_n(least_[0], shape_.bits, no_cost);
    std::fill_n(least_[1], shape_.bits, no_cost);
}

void BitCosts::add(const int* levels, float cost)
{
    if (cost < best_cost_) {
        best_cost_ = cost;
        std::copy_n(levels, shape_.dims, best_.begin());
    }
    for (int k = 0, index = 0; k < shape_.dims; ++k) {
        const Axis axis = shape_.axes[k];
        for (int bit = 0; bit < axis.bits; ++bit) {
            add_bit(index++, axis.label(levels[k], bit), cost);
        }
    }
}

void BitCosts::add_neighbours()
{
    const int n = shape_.dims;
    std::copy(best_.begin(), best_.end(), point_.data());
    combine_rows(model_.gram(), point_.data(), n, n, product_.data());

    float winner_cost = best_cost_;
    int winner_dim = 0;
    int winner_level = best_[0];
    for (int k = 0; k < n; ++k) {
        const Axis axis = shape_.axes[k];
        // Moving by m levels adds m (2 (Gu - b)[k] + m G[k][k]).
        const auto slope = static_cast<float>(2 * (product_[k] - observation_.matched[k]));
        const auto curvature = static_cast<float>(model_.gram()[k][k]);
        const float* prior = observation_.prior.cost(k);
        for (int level = 0; level < axis.levels; ++level) {
            const auto move = static_cast<float>(level - best_[k]);
            const float rise = move * (slope + move * curvature) + (prior[level] - prior[best_[k]]);
            const float cost = best_cost_ + rise;
            for (int bit = 0; bit < axis.bits; ++bit) {
                add_bit(axis.first_bit + bit, axis.label(level, bit), cost);
            }
            if (cost < winner_cost) {
                winner_cost = cost;
                winner_dim = k;
                winner_level = level;
            }
        }
    }
    if (winner_cost < best_cost_) {
        best_[winner_dim] = winner_level;
        best_cost_ = winner_cost;
        add(best_.data(), winner_cost);
    }
}

void BitCosts::write_soft(float* llr, float clip, float saturation) const
{
    const auto precision = static_cast<float>(1 / model_.noise());
    for (int index = 0; index < shape_.bits; ++index) {
        const float difference = least_[0][index] - least_[1][index];
        const float extrinsic = difference * precision - observation_.prior.llr(index);
        llr[index] = std::isinf(difference) ? std::copysign(saturation, difference)
                                            : std::clamp(extrinsic, -clip, clip);
    }
}

void BitCosts::write_hard(float* llr) const
{
    for (int k = 0; k < shape_.dims; ++k) {
        const Axis axis = shape_.axes[k];
        for (int bit = 0; bit < axis.bits; ++bit) {
            *llr++ = static_cast<float>(2 * axis.label(best_[k], bit) - 1);
        }
    }
}

} // namespace gr::nagmcmc::kernel
