#pragma once

#include "detection/prepare/model.h"

namespace gr::nagmcmc::kernel {

/// Steepest descent over moves of one or two axes by one level each. Chains round a noisy point,
/// so in a large system their best sample often has a few axes left that such a move puts right.
class Polish {
public:
    Polish(const Model& model, const Observation& observation);

    /// Moves `levels` to a local minimum, and returns its cost, the prior included.
    float operator()(std::vector<int>& levels);

private:
    struct Move {
        double rise;
        std::array<int, 2> dims;
        std::array<int, 2> steps; ///< 0 for an axis that stays
    };

    double evaluate(const std::vector<int>& levels);
    Move best_move(double cost) const;

    const Model& model_;
    const Observation& observation_;
    int dims_;
    Vector<double> point_;
    Vector<double> product_;
    Matrix<double> rises_; ///< [down, up][axis]: what a step of that axis alone adds to the cost
};

} // namespace gr::nagmcmc::kernel
