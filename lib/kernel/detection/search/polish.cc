#include "polish.h"

#include "numerics/dense.h"

#include <cmath>

namespace gr::nagmcmc::kernel {

Polish::Polish(const Model& model, const Observation& observation)
    : model_(model),
      observation_(observation),
      dims_(model.shape().dims),
      point_(dims_),
      product_(dims_),
      rises_(2, dims_)
{
}

float Polish::operator()(std::vector<int>& levels)
{
    for (int moves = 0;; ++moves) {
        const double cost = evaluate(levels);
        const Move move = best_move(cost);
        if (move.steps[0] == 0 || moves == dims_) {
            return static_cast<float>(std::max(cost, 0.0));
        }
        levels[move.dims[0]] += move.steps[0];
        levels[move.dims[1]] += move.steps[1];
    }
}

/// Returns the cost, and sets rises_.
double Polish::evaluate(const std::vector<int>& levels)
{
    std::copy(levels.begin(), levels.end(), point_.data());
    combine_rows(model_.gram(), point_.data(), dims_, dims_, product_.data());
    double cost = observation_.energy;
    for (int k = 0; k < dims_; ++k) {
        const int level = levels[k];
        const float* prior = observation_.prior.cost(k);
        const double slope = 2 * (product_[k] - observation_.matched[k]);
        const double base = model_.gram()[k][k] - prior[level];
        cost += level * (product_[k] - 2 * observation_.matched[k]) + prior[level];
        rises_[0][k] = level > 0 ? base - slope + prior[level - 1] : HUGE_VAL;
        rises_[1][k] =
            level + 1 < model_.shape().axes[k].levels ? base + slope + prior[level + 1] : HUGE_VAL;
    }
    return cost;
}

/// Steps a and b on axes i and j add their own rises and 2 a b G[i][j].
Polish::Move Polish::best_move(double cost) const
{
    constexpr double least_gain = 1e-6; // of the cost; less may be rounding
    Move best{ -least_gain * std::abs(cost), {}, {} };
    for (int i = 0; i < dims_; ++i) {
        const double* row = model_.gram()[i];
        for (const int a : { -1, 1 }) {
            const double own = rises_[(a + 1) / 2][i];
            if (own < best.rise) {
                best = { own, { i, i }, { a, 0 } };
            }
            for (int j = 0; own < HUGE_VAL && j < i; ++j) {
                const double down = rises_[0][j] - 2 * a * row[j];
                const double up = rises_[1][j] + 2 * a * row[j];
                if (own + std::min(down, up) < best.rise) {
                    best = { own + std::min(down, up), { i, j }, { a, up < down ? 1 : -1 } };
                }
            }
        }
    }
    return best;
}

} // namespace gr::nagmcmc::kernel
