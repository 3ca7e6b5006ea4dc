// One or two streams, with one vector and its channel in each SIMD lane. Given one stream's symbol,
// the other's best symbol is found by slicing. So trying the symbols of a stream gives that
// stream's exact max-log LLRs, and a sum over them gives nearly its posterior.
#include "exact.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/algorithms/two_stream.cc"
#include <hwy/foreach_target.h>

#include "detection/soft/lane_output-inl.h"
#include "detection/soft/pair_sums-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

namespace {

/// The ways to make one cost of two: the lesser, or -ln(e^-a + e^-b) within 0.03 or within 0.002.
enum class Merge { least, rough_sum, sum };

template <Merge How>
HWY_INLINE Floats merge(Floats a, Floats b)
{
    const Floats least = hn::Min(a, b);
    if constexpr (How == Merge::rough_sum) {
        const Floats near =
            hn::Max(hn::NegMulAdd(hn::AbsDiff(a, b), splat(0.21F), splat(0.885F)), hn::Zero(df));
        return hn::NegMulAdd(near * near, near, least);
    } else if constexpr (How == Merge::sum) {
        const Floats ratio = exp_minus<true>(hn::AbsDiff(a, b));
        const Floats series =
            hn::MulAdd(hn::MulAdd(splat(0.1078F), ratio, splat(-0.3971F)), ratio, splat(0.9825F));
        return hn::NegMulAdd(ratio, series, least);
    }
    return least;
}

class TwoStream final : public LaneAlgorithm {
public:
    TwoStream(const Shape& shape, float clip, bool sums)
        : shape_(shape),
          clip_(clip),
          sums_(sums),
          pair_(shape),
          priors_(shape, sums && shape.nt == 2 ? surest_prior : Prior::certain, Prior::certain),
          pair_sums_(shape),
          output_(shape),
          tables_(4, max_levels)
    {
    }

    int width() const override { return lanes; }
    bool takes(bool /*soft*/, bool /*with_prior*/) const override { return true; }

    LaneSet detect(const LaneVectors& vectors, Report& /*report*/) override
    {
        const LaneSet usable = pair_.load(vectors) & priors_.load(vectors);
        for (int stream = 0; stream < shape_.nt; ++stream) {
            if (!sums_ || !vectors.soft) {
                merge_levels<Merge::least>(stream, vectors.soft);
            } else if (shape_.nt == 2) {
                priors_ ? add_up<true>(stream) : add_up<false>(stream);
            } else if (shape_.widest.levels <= 4) {
                merge_levels<Merge::sum>(stream, true);
            } else {
                merge_levels<Merge::rough_sum>(stream, true);
            }
        }
        output_.write(vectors);
        return usable;
    }

private:
    template <bool WithPrior>
    HWY_NOINLINE void add_up(int stream)
    {
        const int first = shape_.axis_of(stream).first_bit;
        pair_sums_.run<WithPrior>(
            pair_.costs(stream, priors_, !WithPrior),
            [&, clip = clip_](int bit, Floats llr) HWY_ATTR {
                const Floats extrinsic = WithPrior ? llr - priors_.llr(first + bit) : llr;
                output_.set(first + bit, clamp(extrinsic, splat(-clip), splat(clip)));
            });
    }

    /// Finds a cost for each level, and merges them by bit. With two streams, `How` must be
    /// `least`.
    template <Merge How>
    HWY_NOINLINE void merge_levels(int stream, bool soft)
    {
        const PairCosts costs = pair_.costs(stream, priors_, false);
        for (int a = 0; a < 2; ++a) {
            const Lanes terms = tables_[shape_.nt == 1 ? a : 2 + a];
            Floats level = hn::Zero(df);
            for (int k = 0; k < costs.own[a].levels; ++k, level = level + splat(1)) {
                terms.set(k, costs.own_cost(a, level) + costs.own[a].prior[k]);
            }
        }
        if (How == Merge::least && shape_.nt == 2) {
            priors_ ? try_symbols<true>(costs) : try_symbols<false>(costs);
        }
        for (int a = 0; a < shape_.streams[stream].axes; ++a) {
            set_llr<How>(shape_.axes[shape_.streams[stream].first_dim + a], tables_[a], soft);
        }
    }

    template <bool WithPrior>
    HWY_INLINE void try_symbols(const PairCosts costs) const
    {
        const std::array least{ tables_[0], tables_[1] };
        const std::array own{ tables_[2], tables_[3] };
        for (int q = 0; q < costs.own[1].levels; ++q) {
            least[1].set(q, splat(no_cost));
        }
        for (int i = 0; i < costs.own[0].levels; ++i) {
            const Complex row = costs.row(splat(static_cast<float>(i)));
            const Floats own_i = own[0][i];
            Floats least_i = splat(no_cost);
            Floats level = hn::Zero(df);
            for (int q = 0; q < costs.own[1].levels; ++q, level = level + splat(1)) {
                const Floats cost = costs.add_other<WithPrior>(row, level, own_i + own[1][q]);
                least_i = hn::Min(least_i, cost);
                least[1].set(q, hn::Min(least[1][q], cost));
            }
            least[0].set(i, least_i);
        }
    }

    template <Merge How>
    HWY_INLINE void set_llr(const Axis& axis, Lanes costs, bool soft)
    {
        // The first bit splits the levels in halves. The later bits are symmetric about the middle,
        // so the upper half can then be folded onto the lower.
        for (int bit = axis.first_bit, count = axis.levels; count > 1; ++bit, count /= 2) {
            Floats zero = costs[0];
            Floats one = costs[count - 1];
            if (count > 2) {
                costs.set(0, merge<How>(zero, one));
            }
            for (int level = 1; level < count / 2; ++level) {
                const Floats mirrored = costs[count - 1 - level];
                zero = merge<How>(zero, costs[level]);
                one = merge<How>(one, mirrored);
                costs.set(level, merge<How>(costs[level], mirrored));
            }
            output_.set(bit, priors_.output(bit, zero - one, soft, clip_));
        }
    }

    const Shape shape_;
    float clip_;
    bool sums_;
    StreamPair pair_;
    LanePriors priors_;
    PairSums pair_sums_;
    LaneOutput output_;
    LanesArray tables_; ///< pairs for I and Q: the levels' costs, and their own terms
};

} // namespace

LaneAlgorithmPtr new_two_stream(const Shape& shape, float clip, bool sums)
{
    return std::make_unique<TwoStream>(shape, clip, sums);
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(new_two_stream);
Stages make_two_stream(const Setup& setup, float clip, bool sums)
{
    return { make_sphere_decoder(setup, clip, std::numeric_limits<int>::max() / 2),
             HWY_DYNAMIC_DISPATCH(new_two_stream)(setup.model.shape(), clip, sums) };
}

} // namespace gr::nagmcmc::kernel
#endif
