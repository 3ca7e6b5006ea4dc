#pragma once

#include "tree.h"

namespace gr::nagmcmc::kernel {

/// One vector as the samplers of the posterior see it. It is a Tree whose levels are counted from
/// the middle of their axis, and whose costs are in units of the noise, so that a probability is
/// e^-cost.
struct PosteriorTree {
    /// Level u adds weight (u - centre)^2 - ridge (u - anchor)^2, and its prior's cost.
    struct Node {
        int dim;
        int levels;
        float weight;
        float ridge;
        float anchor;
    };

    explicit PosteriorTree(const Shape& shape);

    /// Takes everything from the double-precision forms. Prior LLRs are cut to `surest`.
    void set(const Model& model,
             const Observation& observation,
             const GaussianPosterior& posterior,
             const Tree& tree,
             float surest);

    const Shape shape;
    std::vector<Node> nodes; ///< by depth
    Vector<float> mean;      ///< the centres before any decision
    /// [depth][axis]: how far u - centre moves the centres. It is 1 on the axis that the depth
    /// decides, and 0 on the earlier ones, so the centre of a decided axis is its level.
    Matrix<float> feedback;
    float offset = 0; ///< what the nodes' terms lack of |y - Hx|^2

    Matrix<float> coupling;  ///< the Gram matrix G, but for its diagonal, which is zero
    Vector<float> curvature; ///< the diagonal of G
    Vector<float> matched;

    Matrix<float> prior; ///< [level][axis]
    /// The largest size of a prior LLR. If it is 0, all of `prior` is.
    float strongest_prior = 0;
};

} // namespace gr::nagmcmc::kernel
