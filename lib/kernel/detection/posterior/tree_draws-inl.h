// Random paths down a PosteriorTree, with one path in each lane.
#if defined(NAGMCMC_TREE_DRAWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_TREE_DRAWS_INL_H
#undef NAGMCMC_TREE_DRAWS_INL_H
#else
#define NAGMCMC_TREE_DRAWS_INL_H
#endif

#include "detection/interrupt.h"
#include "detection/prepare/posterior_tree.h"
#include "detection/search/draw_table.h"
#include "detection/search/nag_settings.h"
#include "detection/soft/packing.h"
#include "numerics/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// A draw is cancellation in which each level is picked at random, about as often as it is likely
/// given the earlier ones. The chance of the whole draw is noted, so that it can be weighed.
class TreeDraws {
public:
    static constexpr int batch = DrawTable::batch;
    /// Chances are held times this, which keeps that of a long path within a float's range.
    static constexpr float chance_scale = 0x1p100F;

    /// Where a batch goes. Its levels are packed in words that lie `word_stride` apart.
    struct Out {
        float* costs;
        float* chances;
        std::int32_t* words;
        Index word_stride;
    };

    TreeDraws(const Shape& shape,
              const Packing& packing,
              float steepest,
              std::uint64_t seed,
              Interrupt& interrupt)
        : packing_(packing),
          steepest_(steepest),
          interrupt_(interrupt),
          table_(seed, shape.dims, DrawTable::Law::uniform),
          steps_(shape.dims),
          errors_(1, shape.dims * together),
          weights_(1, max_levels * together)
    {
    }

    /// The draws that follow are for `heat` times the stated noise.
    HWY_INLINE void set(const PosteriorTree& tree, float heat)
    {
        tree_ = &tree;
        const float cooling = 1 / heat;
        for (std::size_t depth = 0; depth < steps_.size(); ++depth) {
            const PosteriorTree::Node& node = tree.nodes[depth];
            const float top = static_cast<float>(node.levels - 1);
            const float anchor = node.anchor + top / 2;
            const float steepness =
                std::max(node.weight - node.ridge, least_curvature * node.weight);
            const float gain = node.weight / steepness;
            const float curvature = steepness * cooling;
            // Levels that lie so far from the centre that their chance is below e^-tail are left
            // out.
            constexpr float tail = 6;
            constexpr float span = 4 * tail;
            int width = 2 + int{ 4 * curvature < span } + int{ 9 * curvature < span };
            if (16 * curvature < span) {
                width = 1 + static_cast<int>(std::min(std::sqrt(span / curvature), top));
            }
            const bool with_prior = tree.strongest_prior > 0;
            steps_[depth] = { tree.mean[node.dim] + top / 2,
                              gain,
                              (1 - gain) * anchor,
                              std::min(curvature / flattening, steepest_),
                              node.weight * cooling,
                              node.ridge * cooling,
                              anchor,
                              top,
                              with_prior ? node.levels : std::min(width, node.levels) };
        }
    }

    /// Makes batch number `index`.
    HWY_INLINE void draw(int index, const Out& out)
    {
        const float* uniform = table_[index];
        for (int at = 0; at < batch; at += together * lanes) {
            descend(uniform + at,
                    { out.costs + at, out.chances + at, out.words + at, out.word_stride });
        }
        interrupt_.spend(static_cast<std::int64_t>(steps_.size() * steps_.size()));
    }

private:
    /// A decision waits for the one before, so several registers of draws go down together.
    static constexpr int together = std::min(4, batch / lanes);

    /// Sampling with heavier tails than the truth keeps the weights even.
    static constexpr float flattening = 1.2F;

    /// A depth of the tree, with levels counted from 0. The levels' chances are those of a parabola
    /// whose vertex is at gain * centre + shift. It is flatter than the true one, and at a high SNR
    /// much flatter, so that the rivals that decide large LLRs come up too.
    struct Step {
        float mean;
        float gain;
        float shift;
        float curvature;
        float weight;
        float ridge;
        float anchor;
        float top;
        int width; ///< the levels around the vertex that may be picked
    };

    /// e^x within 6%, from exponent(x). That is good enough, since the chance that counts is the
    /// one that was used. x must lie between -87 and 87.
    static constexpr float exponent_scale = 256 / 0.69314718F;
    static constexpr float exponent_bias = 0x1p23F + 127 * 256;
    static HWY_INLINE Floats power(Floats exponent)
    {
        return as_floats(shift_left(as_ints(exponent), 15));
    }

    HWY_NOINLINE void descend(const float* uniform, Out out)
    {
        for (Index i = 0; i < together; ++i) {
            store(out.costs + i * lanes, hn::Zero(df));
            store(out.chances + i * lanes, splat(chance_scale));
            for (Index word = 0; word < packing_.size(); ++word) {
                hn::StoreU(hn::Zero(di), di, out.words + word * out.word_stride + i * lanes);
            }
        }
        const Index dims = static_cast<Index>(steps_.size());
        const Index stride = tree_->feedback.stride();
        const bool with_prior = tree_->strongest_prior > 0;
        const Lanes errors = errors_[0];
        for (Index depth = 0; depth < dims; ++depth, uniform += batch) {
            const Step& step = steps_[depth];
            const int dim = tree_->nodes[depth].dim;
            const float* feedback = tree_->feedback[0] + dim;
            Floats centre[together];
            for (Floats& sum : centre) {
                sum = splat(step.mean);
            }
#pragma GCC unroll 2
            for (Index j = 0; j < depth; ++j, feedback += stride) {
#pragma GCC unroll 4
                for (Index i = 0; i < together; ++i) {
                    centre[i] = hn::MulAdd(splat(*feedback), errors[j * together + i], centre[i]);
                }
            }
            switch (with_prior ? -1 : step.width) {
            case 2:
                decide<2>(depth, centre, uniform, out);
                break;
            case 3:
                decide<3>(depth, centre, uniform, out);
                break;
            case 4:
                decide<4>(depth, centre, uniform, out);
                break;
            case -1:
                decide<-1>(depth, centre, uniform, out);
                break;
            default:
                decide<0>(depth, centre, uniform, out);
            }
        }
    }

    /// `Width` is the step's; 0 stands for any width, and -1 for an axis with priors.
    template <int Width>
    HWY_INLINE void decide(Index depth, const Floats* centre, const float* uniform, Out out)
    {
        const Step step = steps_[depth];
        const int dim = tree_->nodes[depth].dim;
        const Packing::Field field = packing_.axes[dim];
        std::int32_t* words = out.words + field.word * out.word_stride;
        const Lanes errors = errors_[0];
        Floats vertex[together];
        for (Index i = 0; i < together; ++i) {
            vertex[i] = hn::MulAdd(centre[i], splat(step.gain), splat(step.shift));
        }
        Floats level[together];
        if constexpr (Width >= 0) {
            pick_near<Width>(step, vertex, uniform, level, Lanes(out.chances));
        } else {
            pick_with_prior(step, dim, vertex, uniform, level, out);
        }
#pragma GCC unroll 4
        for (Index i = 0; i < together; ++i) {
            Floats cost = load(out.costs + i * lanes);
            const Floats error = level[i] - centre[i];
            const Floats away = level[i] - splat(step.anchor);
            errors.set(depth * together + i, error);
            cost = hn::NegMulAdd(splat(step.ridge) * away, away, cost);
            store(out.costs + i * lanes, hn::MulAdd(splat(step.weight) * error, error, cost));
            const Ints packed = shift_left(small_integer(level[i]), field.shift);
            hn::StoreU(hn::Or(hn::LoadU(di, words + i * lanes), packed), di, words + i * lanes);
        }
    }

    /// The first level of the window around a vertex.
    static HWY_INLINE Floats window(const Step& step, int width, Floats vertex)
    {
        const auto steps = static_cast<float>(width - 1);
        return nearest_level(vertex - splat(steps / 2), splat(step.top - steps));
    }

    /// The curvature is so small, and the window so narrow, that no weight can leave the range.
    template <int Width>
    static HWY_INLINE void pick_near(
        const Step& step, const Floats* vertex, const float* uniform, Floats* level, Lanes chances)
    {
        Floats distance[together];
        const int width = Width > 0 ? Width : step.width;
        Floats weights[Width > 0 ? Width : max_levels][together];
        Floats total[together];
        each([&](Index i) HWY_ATTR {
            level[i] = window(step, width, vertex[i]);
            distance[i] = clamp(vertex[i] - level[i], splat(-1), splat(static_cast<float>(width)));
            weights[0][i] = total[i] = splat(1);
        });
#pragma GCC unroll 4
        for (int k = 1; k < width; ++k) {
            const float slope = step.curvature * (exponent_scale * static_cast<float>(k));
            const Floats constant = splat(exponent_bias - slope * static_cast<float>(k));
            each([&](Index i) HWY_ATTR {
                weights[k][i] = power(hn::MulAdd(distance[i], splat(2 * slope), constant));
                total[i] = total[i] + weights[k][i];
            });
        }
        each([&](Index i) HWY_ATTR {
            const Floats mark = load(uniform + i * lanes) * total[i];
            Floats sum = splat(1);
            Floats weight = sum;
            for (int k = 1; k < width; ++k) {
                const Mask passed = mark > sum;
                sum = sum + weights[k][i];
                weight = hn::IfThenElse(passed, weights[k][i], weight);
                level[i] = level[i] + hn::IfThenElseZero(passed, splat(1));
            }
            chances.set(i, chances[i] * (weight / total[i]));
        });
    }

    /// With priors the window holds all levels, so that the same prior is in every lane.
    HWY_INLINE void pick_with_prior(const Step& step,
                                    int dim,
                                    const Floats* vertex,
                                    const float* uniform,
                                    Floats* level,
                                    Out out) const
    {
        const Lanes weights = weights_[0];
        const Index stride = tree_->prior.stride();
        const float* prior = tree_->prior[0] + dim;
        // The prior is flattened by as much as the parabola is.
        const float ratio = step.curvature * step.gain / step.weight;
        Floats distance[together];
        Floats cheapest[together];
        Floats total[together];
        each([&](Index i) HWY_ATTR {
            level[i] = hn::Zero(df);
            distance[i] = vertex[i] * splat(-2 * step.curvature);
            cheapest[i] = splat(no_cost);
            total[i] = hn::Zero(df);
        });
        for (Index k = 0; k < step.width; ++k) {
            const auto u = static_cast<float>(k);
            const Floats constant = splat(step.curvature * u * u + ratio * prior[k * stride]);
            each([&](Index i) HWY_ATTR {
                const Floats cost = hn::MulAdd(distance[i], splat(u), constant);
                weights.set(k * together + i, cost);
                cheapest[i] = hn::Min(cheapest[i], cost);
            });
        }
        for (Index k = 0; k < step.width; ++k) {
            each([&](Index i) HWY_ATTR {
                const Floats excess = hn::Min(weights[k * together + i] - cheapest[i], splat(40));
                const Floats weight =
                    power(hn::NegMulAdd(excess, splat(exponent_scale), splat(exponent_bias)));
                weights.set(k * together + i, weight);
                total[i] = total[i] + weight;
            });
        }
        each([&](Index i) HWY_ATTR {
            Floats left = load(uniform + i * lanes) * total[i];
            Floats weight = weights[i];
            Floats cost = splat(prior[0]);
            for (Index k = 1; k < step.width; ++k) {
                left = left - weights[(k - 1) * together + i];
                const Mask passed = left > hn::Zero(df);
                level[i] = level[i] + hn::IfThenElseZero(passed, splat(1));
                weight = hn::IfThenElse(passed, weights[k * together + i], weight);
                cost = hn::IfThenElse(passed, splat(prior[k * stride]), cost);
            }
            store(out.costs + i * lanes, load(out.costs + i * lanes) + cost);
            store(out.chances + i * lanes, load(out.chances + i * lanes) * (weight / total[i]));
        });
    }

    /// Takes one step in all registers, so that their latencies overlap.
    template <class Do>
    static HWY_INLINE void each(const Do& step)
    {
#pragma GCC unroll 4
        for (Index i = 0; i < together; ++i) {
            step(i);
        }
    }

    const Packing& packing_;
    float steepest_;
    Interrupt& interrupt_;
    DrawTable table_;
    const PosteriorTree* tree_ = nullptr;
    std::vector<Step> steps_;
    LanesArray errors_; ///< [depth][register]: level - centre
    LanesArray weights_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
