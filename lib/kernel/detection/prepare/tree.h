#pragma once

#include "gaussian_posterior.h"

namespace gr::nagmcmc::kernel {

/// The cost as a sum of one term for each decision, which is what successive cancellation and the
/// tree searches need. The axes are decided in V-BLAST's order, and depth d adds
///
///   weight (u - centre)^2 - ridge (u - anchor)^2
///
/// to offset() for level u. The centre is the MMSE estimate of that axis given the earlier
/// decisions: its mean, plus the sum over depths j < d of feedback(d)[j] (u[j] - centre[j]).
///
/// MMSE estimates come from a cost with the penalty ridge (u - anchor)^2 added on each axis. The
/// second term subtracts that penalty again, so a whole path costs exactly |y - Hx|^2.
/// The prior is not included.
class Tree {
public:
    struct Node {
        int dim;
        int levels;
        float mean;
        float weight;
        float ridge;
        float anchor;

        /// What a level adds to the path's cost.
        float cost(float level, float centre) const
        {
            return weight * (level - centre) * (level - centre) -
                   ridge * (level - anchor) * (level - anchor);
        }
    };

    explicit Tree(const Shape& shape);

    /// Follows the posterior, and reorders only if its factorisation has changed.
    void set(GaussianPosterior& posterior);

    const Node& operator[](int depth) const { return nodes_[depth]; }
    const float* feedback(int depth) const { return feedback_[depth]; }
    float offset() const { return offset_; }
    /// A lower bound on the cost of every candidate but the best. Only one path can stay within
    /// half a level of the centre at every depth, so all others pay a quarter of some weight.
    float second_best_bound() const { return offset_ + gap_; }

    /// The least weight over the largest.
    float weakest_share() const;
    /// About how many combinations of levels a search must try, where noise hides the right one.
    double guesses(double noise) const;

private:
    void reorder(GaussianPosterior& posterior);

    int dims_;
    std::vector<Axis> axes_;
    std::uint64_t version_ = 0;
    float offset_ = 0;
    float gap_ = 0;
    double penalty_constant_ = 0;
    std::vector<Node> nodes_;
    Matrix<float> feedback_;
    Matrix<double> factor_;
    std::vector<int> order_;
    Vector<double> scale_;
};

} // namespace gr::nagmcmc::kernel
