#pragma once

#include "detection/prepare/model.h"

namespace gr::nagmcmc::kernel {

/// The paper gives a bit that has no rival in the list the LLR of this difference in cost.
constexpr double unrivalled_cost = 10;

/// The list-to-LLR stage: the best candidate so far, and for each bit the least cost of a
/// candidate in which that bit differs from the best's. Costs include the prior.
class BitCosts {
public:
    BitCosts(const Model& model, const Observation& observation);

    void clear();
    /// Enters a candidate, given as a level per dimension.
    void add(const int* levels, float cost);
    /// Enters the cost of a candidate whose bit `index` is `value`, and that is not the best.
    void add_bit(int index, int value, float cost)
    {
        least_[value][index] = std::min(least_[value][index], cost);
    }
    /// Enters all candidates one dimension away from the best, so that no bit lacks a rival.
    void add_neighbours();

    float best_cost() const { return best_cost_; }
    const std::vector<int>& best() const { return best_; }
    float least(int index, int value) const { return least_[value][index]; }

    /// Extrinsic max-log LLRs within +-clip. A bit with no rival gets +-saturation.
    void write_soft(float* llr, float clip, float saturation) const;
    /// +-1 by the best candidate.
    void write_hard(float* llr) const;

private:
    const Model& model_;
    const Observation& observation_;
    const Shape shape_;
    float best_cost_ = no_cost;
    std::vector<int> best_;
    Matrix<float> least_; ///< [value][bit]
    Vector<double> point_;
    Vector<double> product_;
};

} // namespace gr::nagmcmc::kernel
