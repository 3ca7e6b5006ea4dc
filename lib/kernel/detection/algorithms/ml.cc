// Exact max-log detection by one depth-first tree search (Studer, Burg and Boelcskei, 2008).
#include "detection/prepare/tree.h"
#include "detection/soft/bit_costs.h"
#include "exact.h"

#include <cmath>

namespace gr::nagmcmc::kernel {
namespace {

/// Sites at full strength order the tree best, but taking them out again loosens the bound
/// that prunes it. This share searched the fewest nodes at 8x8.
constexpr double site_strength = 0.25;

class MaximumLikelihood final : public Algorithm {
public:
    MaximumLikelihood(const Setup& setup, float clip, int max_nodes)
        : Algorithm(setup),
          clip_(clip),
          max_nodes_(max_nodes),
          posterior_(model_, site_strength),
          tree_(shape_),
          costs_(model_, observation_),
          path_(shape_.dims + 1),
          errors_(shape_.dims),
          levels_(shape_.dims),
          surcharge_(shape_.dims, shape_.widest.levels),
          bound_(shape_.dims, shape_.widest.levels)
    {
    }

    bool prepare() override
    {
        posterior_.reset();
        return true;
    }

private:
    /// The state of the search at one depth.
    struct Step {
        float centre = 0;
        float bound_above = 0; ///< the largest bound of the levels on the path to here
        float bound_below = 0; ///< the largest bound of any level deeper than here
        float bound_here = 0;  ///< the largest bound of any level here
        std::array<float, max_levels> cost{}; ///< of each child; no_cost once visited
    };

    void detect_one(bool soft, float* llr, Report& report) override
    {
        posterior_.infer(observation_);
        tree_.set(posterior_);
        const float root_cost = set_surcharges();
        costs_.clear();
        nodes_left_ = max_nodes_ + shape_.dims;

        // The best candidate and its neighbours bound the much wider search for rivals.
        bool complete = search(root_cost, false);
        if (soft) {
            costs_.add_neighbours();
            complete = complete && search(root_cost, true);
            costs_.write_soft(llr, clip_, 0);
        } else {
            costs_.write_hard(llr);
        }
        report.overruns += complete ? 0 : 1;
    }

    /// Tabulates the prior less the site, shifted so that costs never fall along a path.
    float set_surcharges()
    {
        float root_cost = tree_.offset();
        for (int depth = 0; depth < shape_.dims; ++depth) {
            const Tree::Node& node = tree_[depth];
            float* surcharge = surcharge_[depth];
            for (int level = 0; level < node.levels; ++level) {
                const auto u = static_cast<float>(level);
                surcharge[level] = node.cost(u, u) + observation_.prior.cost(node.dim)[level];
            }
            const float least = *std::min_element(surcharge, surcharge + node.levels);
            std::for_each(surcharge, surcharge + node.levels, [&](float& s) { s -= least; });
            root_cost += least;
        }
        return root_cost;
    }

    /// False if the node budget ran out.
    bool search(float root_cost, bool rivals)
    {
        update_bounds(rivals);
        expand(0, root_cost);
        for (int depth = 0; depth >= 0;) {
            Step& step = path_[depth];
            int level = 0;
            float cost = step.cost[0];
            for (int other = 1; other < tree_[depth].levels; ++other) {
                level = step.cost[other] < cost ? other : level;
                cost = std::min(cost, step.cost[other]);
            }
            const float bound = std::max(step.bound_above, step.bound_below);
            if (!(cost < std::max(bound, step.bound_here))) {
                --depth;
                continue;
            }
            step.cost[level] = no_cost;
            if (cost >= std::max(bound, bound_[depth][level])) {
                continue;
            }
            if (--nodes_left_ < 0) {
                return false;
            }
            interrupt_.spend(shape_.dims);
            levels_[tree_[depth].dim] = level;
            if (depth + 1 == shape_.dims) {
                costs_.add(levels_.data(), cost);
                update_bounds(rivals);
                continue;
            }
            errors_[depth] = static_cast<float>(level) - step.centre;
            path_[depth + 1].bound_above = std::max(step.bound_above, bound_[depth][level]);
            expand(++depth, cost);
        }
        return true;
    }

    void expand(int depth, float cost)
    {
        const Tree::Node& node = tree_[depth];
        const float* feedback = tree_.feedback(depth);
        float centre = node.mean;
        for (int j = 0; j < depth; ++j) {
            centre += feedback[j] * errors_[j];
        }
        Step& step = path_[depth];
        step.centre = centre;
        for (int level = 0; level < node.levels; ++level) {
            const float error = static_cast<float>(level) - centre;
            step.cost[level] = cost + surcharge_[depth][level] + node.weight * error * error;
        }
    }

    /// A level's bound is the cost below which a candidate with it could change an LLR.
    void update_bounds(bool rivals)
    {
        const float best = costs_.best_cost();
        const auto noise = static_cast<float>(model_.noise());
        float below = -no_cost;
        for (int depth = shape_.dims - 1; depth >= 0; --depth) {
            const Axis axis = shape_.axes[tree_[depth].dim];
            float* bound = bound_[depth];
            std::fill_n(bound, axis.levels, best);
            for (int bit = 0; rivals && bit < axis.bits; ++bit) {
                const int index = axis.first_bit + bit;
                const float reach = clip_ + std::abs(observation_.prior.llr(index));
                for (int level = 0; level < axis.levels; ++level) {
                    const float known = costs_.least(index, axis.label(level, bit));
                    bound[level] = std::max(bound[level], std::min(known, best + reach * noise));
                }
            }
            path_[depth].bound_below = below;
            path_[depth].bound_here = *std::max_element(bound, bound + axis.levels);
            below = std::max(below, path_[depth].bound_here);
        }
        path_[0].bound_above = -no_cost;
        for (int depth = 0; depth < shape_.dims; ++depth) {
            const float bound = bound_[depth][levels_[tree_[depth].dim]];
            path_[depth + 1].bound_above = std::max(path_[depth].bound_above, bound);
        }
    }

    float clip_;
    int max_nodes_;
    int nodes_left_ = 0;
    GaussianPosterior posterior_;
    Tree tree_;
    BitCosts costs_;
    std::vector<Step> path_;
    std::vector<float> errors_;
    std::vector<int> levels_;
    Matrix<float> surcharge_; ///< [depth][level]
    Matrix<float> bound_;     ///< [depth][level]
};

} // namespace

AlgorithmPtr make_sphere_decoder(const Setup& setup, float clip, int max_nodes)
{
    return std::make_unique<MaximumLikelihood>(setup, clip, max_nodes);
}

Stages make_ml(const Setup& setup)
{
    constexpr int most_unclipped_bits = 24;
    const Shape& shape = setup.model.shape();
    const float clip =
        setup.options.clip(clip_unless(shape.nt <= 2 || shape.bits <= most_unclipped_bits));
    if (shape.nt <= 2) {
        return make_two_stream(setup, clip, false);
    }
    return { make_sphere_decoder(setup, clip, setup.options.integer("max_nodes")) };
}

} // namespace gr::nagmcmc::kernel
