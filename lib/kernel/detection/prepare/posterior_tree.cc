#include "posterior_tree.h"

#include <cmath>
#include <utility>

namespace gr::nagmcmc::kernel {

PosteriorTree::PosteriorTree(const Shape& shape)
    : shape(shape),
      nodes(shape.dims),
      mean(shape.dims),
      feedback(shape.dims, shape.dims),
      coupling(shape.dims, shape.dims),
      curvature(shape.dims),
      matched(shape.dims),
      prior(shape.widest.levels, shape.dims)
{
}

void PosteriorTree::set(const Model& model,
                        const Observation& observation,
                        const GaussianPosterior& posterior,
                        const Tree& tree,
                        float surest)
{
    const int n = shape.dims;
    const double precision = 1 / model.noise();
    const auto over_noise = [&](double cost) { return static_cast<float>(cost * precision); };
    double least_cost = posterior.least_cost();
    for (int depth = 0; depth < n; ++depth) {
        const Tree::Node& node = tree[depth];
        const double middle = model.centre()[node.dim];
        nodes[depth] = { node.dim,
                         node.levels,
                         over_noise(node.weight),
                         over_noise(node.ridge),
                         static_cast<float>(node.anchor - middle) };
        mean[node.dim] = static_cast<float>(posterior.mean()[node.dim] - middle);
        for (int j = 0; j < n; ++j) {
            feedback[j][node.dim] = j < depth ? tree.feedback(depth)[j] : j == depth ? 1.0F : 0.0F;
        }
        least_cost +=
            posterior.pull()[node.dim] * posterior.pull()[node.dim] / posterior.ridge()[node.dim];
    }
    offset = over_noise(least_cost);

    strongest_prior = 0;
    for (int k = 0; k < n; ++k) {
        std::transform(model.gram()[k], model.gram()[k] + n, coupling[k], over_noise);
        curvature[k] = std::exchange(coupling[k][k], 0.0F);
        matched[k] = over_noise(observation.matched[k] - model.bias()[k]);
        const Axis axis = shape.axes[k];
        for (int level = 0; level < axis.levels; ++level) {
            prior[level][k] = 0;
            for (int bit = 0; bit < axis.bits; ++bit) {
                const float llr = observation.prior.llr(axis.first_bit + bit);
                const float against =
                    std::clamp(axis.label(level, bit) != 0 ? -llr : llr, 0.0F, surest);
                prior[level][k] += against;
                strongest_prior = std::max(strongest_prior, against);
            }
        }
    }
}

} // namespace gr::nagmcmc::kernel
