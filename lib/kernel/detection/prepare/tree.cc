#include "tree.h"

#include <cmath>

namespace gr::nagmcmc::kernel {

Tree::Tree(const Shape& shape)
    : dims_(shape.dims),
      axes_(shape.axes),
      nodes_(dims_),
      feedback_(dims_, dims_),
      factor_(dims_, dims_),
      order_(dims_),
      scale_(dims_)
{
}

void Tree::set(GaussianPosterior& posterior)
{
    if (version_ != posterior.version()) {
        version_ = posterior.version();
        reorder(posterior);
    }
    for (Node& node : nodes_) {
        node.mean = static_cast<float>(posterior.mean()[node.dim]);
    }
    offset_ = static_cast<float>(posterior.least_cost() + penalty_constant_);
}

float Tree::weakest_share() const
{
    const auto [weakest, strongest] =
        std::minmax_element(nodes_.begin(), nodes_.end(), [](const Node& a, const Node& b) {
            return a.weight < b.weight;
        });
    return weakest->weight / strongest->weight;
}

double Tree::guesses(double noise) const
{
    constexpr double levels_per_deviation = 2;
    double product = 1;
    for (const Node& node : nodes_) {
        product *= std::clamp<double>(
            levels_per_deviation * std::sqrt(noise / node.weight), 1, node.levels);
    }
    return product;
}

void Tree::reorder(GaussianPosterior& posterior)
{
    posterior.cholesky().factor_inverse(true, factor_, order_);
    penalty_constant_ = 0;
    for (int depth = 0; depth < dims_; ++depth) {
        const int dim = order_[depth];
        const double anchor = posterior.pull()[dim] / posterior.ridge()[dim];
        penalty_constant_ += posterior.pull()[dim] * anchor;
        scale_[depth] = 1 / factor_[depth][dim];
        nodes_[depth] = { dim,
                          axes_[dim].levels,
                          0,
                          static_cast<float>(scale_[depth] * scale_[depth]),
                          static_cast<float>(posterior.ridge()[dim]),
                          static_cast<float>(anchor) };
        for (int j = 0; j < depth; ++j) {
            feedback_[depth][j] = static_cast<float>(factor_[j][dim] * scale_[j]);
        }
    }
    float least_weight = no_cost;
    float penalties = 0;
    for (const Node& node : nodes_) {
        const float farthest = std::max(node.anchor, axes_[node.dim].top() - node.anchor);
        penalties += node.ridge * farthest * farthest;
        least_weight = std::min(least_weight, node.weight);
    }
    gap_ = least_weight / 4 - penalties;
}

} // namespace gr::nagmcmc::kernel
