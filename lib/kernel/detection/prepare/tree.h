#pragma once

#include "gaussian_posterior.h"

namespace gr::nagmcmc::kernel {

/// The cost as a sum over ordered decisions, for successive cancellation and tree searches:
///
///   cost(u) = offset + sum over depths d of  weight e[d]^2 - ridge (u[d] - anchor)^2,
///   e[d] = u[d] - (mean + sum over j < d of feedback(d)[j] e[j]).
///
/// The posterior's sites improve the order and the nulling. The second term takes them out
/// again, so the cost is exact whatever they are. The prior is not included.
class Tree {
public:
    struct Node {
        int dim;
        float mean;
        float weight;
        float ridge;
        float anchor;

        /// Of a level, given the conditional mean.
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
    /// No two candidates cost less than this: all but one are half a level out somewhere.
    float second_best_bound() const { return offset_ + gap_; }

private:
    void reorder(GaussianPosterior& posterior);

    int dims_;
    float top_;
    std::uint64_t version_ = 0;
    float offset_ = 0;
    float gap_ = 0;
    double site_constant_ = 0;
    std::vector<Node> nodes_;
    Matrix<float> feedback_;
    Matrix<double> factor_;
    std::vector<int> order_;
    Vector<double> scale_;
};

} // namespace gr::nagmcmc::kernel
