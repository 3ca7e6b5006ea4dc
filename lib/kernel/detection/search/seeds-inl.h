// Klein sampling: successive cancellation with noise added before each decision.
#if defined(NAGMCMC_SEEDS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_SEEDS_INL_H
#undef NAGMCMC_SEEDS_INL_H
#else
#define NAGMCMC_SEEDS_INL_H
#endif

#include "detection/prepare/tree.h"
#include "detection/soft/sample_list-inl.h"
#include "nag_settings.h"
#include "random_pool.h"

#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// Draws samples down a Tree, a batch at a time.
class Seeds {
public:
    /// A decision waits for the one before, so four SIMD vectors of draws go down together.
    static constexpr int together = 4;
    static constexpr int groups = 4;
    static constexpr int batch = groups * group_size;
    static constexpr int vectors = batch / lanes;

    Seeds(const Shape& shape, const Prior& prior)
        : shape_(shape),
          prior_(prior),
          rules_(shape.dims),
          errors_(1, shape.dims * together),
          samples_(vectors, shape.dims),
          costs_(1, vectors)
    {
    }

    /// The tree has changed.
    void set(const Tree& tree)
    {
        for (int depth = 0; depth < shape_.dims; ++depth) {
            const Tree::Node& node = tree[depth];
            const float curvature =
                std::max(node.weight - node.ridge, least_curvature * node.weight);
            const float gain = node.weight / curvature;
            rules_[depth] = { gain, (1 - gain) * node.anchor, 1 / std::sqrt(curvature) };
        }
    }

    /// Draws a batch. `amplitude` is the added noise in units of sqrt(cost); `normal` is a
    /// slice of Draws with groups * dims rows. With `plain`, the first draw has no noise.
    void draw(const Tree& tree, float amplitude, const float* normal, bool plain)
    {
        for (int first = 0; first < vectors; first += together) {
            Floats amplitudes[together];
            for (int i = 0; i < together; ++i) {
                const Mask quiet = hn::FirstN(df, plain && first + i == 0 ? 1 : 0);
                amplitudes[i] = hn::IfThenZeroElse(quiet, splat(amplitude));
            }
            const float* noise = normal + std::ptrdiff_t{ first } * lanes;
            if (prior_) {
                descend_tree<true>(tree, amplitudes, noise, first);
            } else {
                descend_tree<false>(tree, amplitudes, noise, first);
            }
        }
    }

    Lanes sample(int vector) { return samples_[vector]; }
    /// Includes the prior.
    HWY_INLINE Floats cost(int vector) { return costs_[0][vector]; }

private:
    /// A node's cost is least at gain * centre + shift, and rises by 1 over `deviation`.
    struct Rule {
        float gain;
        float shift;
        float deviation;
    };

    template <bool WithPrior>
    void descend_tree(const Tree& tree, const Floats* amplitudes, const float* noise, int first)
    {
        const Lanes errors = errors_[0];
        Floats cost[together];
        for (Floats& sum : cost) {
            sum = splat(tree.offset());
        }
        for (int depth = 0; depth < shape_.dims; ++depth, noise += batch) {
            const Tree::Node node = tree[depth];
            const Rule rule = rules_[depth];
            const Floats top = splat(static_cast<float>(node.levels - 1));
            Floats centre[together];
            for (Floats& sum : centre) {
                sum = splat(node.mean);
            }
            const float* feedback = tree.feedback(depth);
            for (int j = 0; j < depth; ++j) {
                for (int i = 0; i < together; ++i) {
                    centre[i] = hn::MulAdd(splat(feedback[j]), errors[j * together + i], centre[i]);
                }
            }
#pragma GCC unroll 4
            for (int i = 0; i < together; ++i) {
                const Floats w = load(noise + std::ptrdiff_t{ i } * lanes) * amplitudes[i];
                const Floats shift = hn::MulAdd(w, splat(rule.deviation), splat(rule.shift));
                const Floats target = hn::MulAdd(centre[i], splat(rule.gain), shift);
                Floats level = nearest_level(target, top);
                if constexpr (WithPrior) {
                    level = likeliest_level(node.dim, target, rule.deviation);
                    cost[i] = cost[i] + prior_cost(prior_, node.dim, node.levels, level);
                }
                const Floats error = level - centre[i];
                const Floats pulled = level - splat(node.anchor);
                cost[i] = hn::MulAdd(splat(node.weight) * error, error, cost[i]);
                cost[i] = hn::NegMulAdd(splat(node.ridge) * pulled, pulled, cost[i]);
                errors.set(depth * together + i, error);
                samples_[first + i].set(node.dim, level);
            }
        }
        for (int i = 0; i < together; ++i) {
            costs_[0].set(first + i, cost[i]);
        }
    }

    HWY_INLINE Floats likeliest_level(int dim, Floats target, float deviation) const
    {
        Floats best = hn::Zero(df);
        Floats best_cost = splat(no_cost);
        for (int level = 0; level < shape_.axes[dim].levels; ++level) {
            const Floats u = splat(static_cast<float>(level));
            const Floats prior = splat(prior_.cost(dim)[level] * deviation * deviation);
            const Floats cost = hn::MulAdd(u - target, u - target, prior);
            best = hn::IfThenElse(cost < best_cost, u, best);
            best_cost = hn::Min(cost, best_cost);
        }
        return best;
    }

    const Shape shape_;
    const Prior& prior_;
    std::vector<Rule> rules_;
    LanesArray errors_;
    LanesArray samples_;
    LanesArray costs_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
