// Exact max-log for one or two streams, with one vector and its channel in each SIMD lane.
// Given one stream's symbol, the other's best symbol is found by slicing. So trying every
// symbol of a stream gives that stream's exact LLRs.
#include "exact.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/algorithms/two_stream.cc"
#include <hwy/foreach_target.h>

#include "detection/prepare/lane_channels-inl.h"
#include "detection/soft/lane_output-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

namespace {

class TwoStream final : public LaneAlgorithm {
public:
    TwoStream(const Shape& shape, float clip)
        : shape_(shape),
          clip_(clip),
          channels_(shape),
          output_(shape),
          filters_(4 * shape.nr),
          priors_(2, shape.bits),
          prior_costs_(4, max_levels),
          level_costs_(4, max_levels)
    {
    }

    int width() const override { return lanes; }
    bool takes_priors() const override { return true; }

    LaneSet detect(const LaneVectors& vectors, Report& /*report*/) override
    {
        if (vectors.new_channels) {
            channels_.load_channels(vectors);
            for (int stream = 0; stream < shape_.nt; ++stream) {
                prepare(stream);
            }
        }
        const bool with_prior = vectors.prior[0] != nullptr;
        const LaneSet usable =
            channels_.load_samples(vectors) & (with_prior ? load_priors(vectors) : ~LaneSet{});
        for (int stream = 0; stream < shape_.nt; ++stream) {
            if (with_prior) {
                search<true>(stream);
            } else {
                search<false>(stream);
            }
            set_llr(stream, with_prior && vectors.soft);
        }
        output_.write(vectors);
        return usable;
    }

private:
    /// With v the tried stream's levels and u the other's, both counted from the middle,
    /// cost = |own - root v|^2 + weight |other - leak v - u|^2, where own and other are filtered
    /// from y. BPSK is a QAM whose Q axis has a single level.
    struct alignas(register_alignment) Trial {
        Floats root;
        Floats weight;
        Complex leak;
    };

    int levels(int stream, int axis) const
    {
        return axis < shape_.streams[stream].axes ? shape_.axis_of(stream).levels : 1;
    }
    static HWY_INLINE Floats middle(int levels)
    {
        return splat(static_cast<float>(levels - 1) / 2);
    }
    /// The filter that gives `own`, then the one that gives `other`.
    HWY_INLINE ComplexLanes filter(int stream, int which) const
    {
        return filters_.view().from(Index{ 2 * stream + which } * shape_.nr);
    }

    /// Gram-Schmidt. The second pass removes what rounding has left of the other stream.
    void prepare(int stream)
    {
        const Index nr = shape_.nr;
        const Index nt = shape_.nt;
        const ComplexLanes h = channels_.h();
        const ComplexLanes own = filter(stream, 0);
        const ComplexLanes other = filter(stream, 1);
        const Floats spacing = channels_.spacing(stream);
        const Floats other_spacing = nt == 2 ? channels_.spacing(1 - stream) : hn::Zero(df);
        Floats weight = hn::Zero(df);
        Complex overlap = complex_zero();
        for (Index r = 0; r < nr; ++r) {
            own.set(r, scaled(h[r * nt + stream], spacing));
            other.set(r, scaled(h[r * nt + nt - 1 - stream], other_spacing));
            weight = norm_add(other[r], weight);
            overlap = conj_mul_add(other[r], own[r], overlap);
        }
        // A stream, or a part of one, that is 160 dB below the channel's power counts as lost.
        const Floats faintest = channels_.power() * splat(1e-16F);
        const Floats inverse = hn::IfThenElseZero(weight > faintest, reciprocal(weight));
        const Complex leak = scaled(overlap, inverse);
        overlap = complex_zero();
        for (Index r = 0; r < nr; ++r) {
            own.set(r, mul_sub(leak, other[r], own[r]));
            overlap = conj_mul_add(other[r], own[r], overlap);
        }
        overlap = scaled(overlap, inverse);
        Floats remaining = faintest;
        for (Index r = 0; r < nr; ++r) {
            own.set(r, mul_sub(overlap, other[r], own[r]));
            other.set(r, scaled(other[r], inverse));
            remaining = norm_add(own[r], remaining);
        }
        trials_[stream] = { hn::Sqrt(remaining),
                            hn::IfThenElseZero(weight > faintest, weight),
                            leak };
    }

    /// Tabulates what the prior adds to each level's cost. Returns the lanes without a NaN.
    LaneSet load_priors(const LaneVectors& vectors)
    {
        const Floats squares = gather(vectors.prior.data(), shape_.bits, priors_[0]);
        const Floats noise = channels_.noise();
        const Lanes llr = priors_[1];
        for (int bit = 0; bit < shape_.bits; ++bit) {
            const Floats given = clamp(
                priors_[0][shape_.position[bit]], splat(-Prior::certain), splat(Prior::certain));
            llr.set(bit, shape_.inverted ? hn::Neg(given) : given);
        }
        for (int t = 0; t < shape_.nt; ++t) {
            for (int a = 0; a < shape_.streams[t].axes; ++a) {
                const Axis axis = shape_.axes[shape_.streams[t].first_dim + a];
                for (int level = 0; level < axis.levels; ++level) {
                    Floats cost = hn::Zero(df);
                    for (int bit = 0; bit < axis.bits; ++bit) {
                        const Floats value = llr[axis.first_bit + bit];
                        cost = cost + hn::Max(axis.label(level, bit) != 0 ? hn::Neg(value) : value,
                                              hn::Zero(df));
                    }
                    prior_costs_[2 * t + a].set(level, cost * noise);
                }
            }
        }
        return lane_bits(hn::Not(hn::IsNaN(squares)));
    }

    HWY_INLINE Complex apply(ComplexLanes filter) const
    {
        const ComplexLanes y = channels_.y();
        Complex sum = complex_zero();
        for (Index r = 0, nr = shape_.nr; r < nr; ++r) {
            sum = conj_mul_add(filter[r], y[r], sum);
        }
        return sum;
    }

    /// `cost` plus the least cost of one axis of the sliced stream.
    template <bool WithPrior>
    static HWY_INLINE Floats
    slice(Floats estimate, Floats weight, int levels, Lanes prior, Floats cost)
    {
        if constexpr (!WithPrior) {
            const Floats error =
                estimate - nearest_level(estimate, splat(static_cast<float>(levels - 1)));
            return hn::MulAdd(weight * error, error, cost);
        }
        Floats best = splat(no_cost);
        for (int level = 0; level < levels; ++level, estimate = estimate - splat(1)) {
            best = hn::Min(best, hn::MulAdd(weight * estimate, estimate, prior[level]));
        }
        return cost + best;
    }

    /// Leaves the least cost of each level of the stream's axis a in level_costs_[a].
    template <bool WithPrior>
    void search(int stream)
    {
        const Trial trial = trials_[stream];
        const Complex own = scaled(apply(filter(stream, 0)), reciprocal(trial.root));
        const bool alone = shape_.nt == 1;
        for (int a = 0; a < 2; ++a) {
            const int count = levels(stream, a);
            const Lanes terms = level_costs_[alone ? a : 2 + a];
            const Lanes prior = prior_costs_[2 * stream + a];
            Floats v = hn::Neg(middle(count));
            for (int level = 0; level < count; ++level, v = v + splat(1)) {
                const Floats error = hn::NegMulAdd(trial.root, v, a == 0 ? own.re : own.im);
                terms.set(level, hn::MulAdd(error, error, WithPrior ? prior[level] : hn::Zero(df)));
            }
        }
        if (!alone) {
            try_symbols<WithPrior>(stream, trial);
        }
    }

    template <bool WithPrior>
    HWY_INLINE void try_symbols(int stream, const Trial& trial)
    {
        const int other = 1 - stream;
        const std::array tried{ levels(stream, 0), levels(stream, 1) };
        const std::array sliced{ levels(other, 0), levels(other, 1) };
        const std::array prior{ prior_costs_[2 * other], prior_costs_[2 * other + 1] };
        const std::array least{ level_costs_[0], level_costs_[1] };
        const std::array own{ level_costs_[2], level_costs_[3] };
        Complex start =
            mul_add(trial.leak, { middle(tried[0]), middle(tried[1]) }, apply(filter(stream, 1)));
        start = { start.re + middle(sliced[0]), start.im + middle(sliced[1]) };
        for (int q = 0; q < tried[1]; ++q) {
            least[1].set(q, splat(no_cost));
        }
        for (int i = 0; i < tried[0]; ++i) {
            const Floats step = splat(static_cast<float>(i));
            Complex estimate{ hn::NegMulAdd(trial.leak.re, step, start.re),
                              hn::NegMulAdd(trial.leak.im, step, start.im) };
            const Floats own_i = own[0][i];
            Floats least_i = splat(no_cost);
            for (int q = 0; q < tried[1]; ++q) {
                Floats cost = slice<WithPrior>(
                    estimate.re, trial.weight, sliced[0], prior[0], own_i + own[1][q]);
                cost = slice<WithPrior>(estimate.im, trial.weight, sliced[1], prior[1], cost);
                least_i = hn::Min(least_i, cost);
                least[1].set(q, hn::Min(least[1][q], cost));
                estimate = { estimate.re + trial.leak.im, estimate.im - trial.leak.re };
            }
            least[0].set(i, least_i);
        }
    }

    HWY_INLINE void set_llr(int stream, bool less_prior)
    {
        const Floats precision = reciprocal(channels_.noise());
        for (int a = 0; a < shape_.streams[stream].axes; ++a) {
            const Axis axis = shape_.axes[shape_.streams[stream].first_dim + a];
            const Lanes costs = level_costs_[a];
            // The first bit splits the levels in halves. The later bits are symmetric about the
            // middle, so the upper half can then be folded onto the lower.
            for (int bit = 0, count = axis.levels; bit < axis.bits; ++bit, count /= 2) {
                Floats zero = splat(no_cost);
                Floats one = zero;
                for (int level = 0; level < count / 2; ++level) {
                    const Floats mirrored = costs[count - 1 - level];
                    zero = hn::Min(zero, costs[level]);
                    one = hn::Min(one, mirrored);
                    costs.set(level, hn::Min(costs[level], mirrored));
                }
                const Floats prior = less_prior ? priors_[1][axis.first_bit + bit] : hn::Zero(df);
                output_.set(
                    axis.first_bit + bit,
                    clamp(hn::MulSub(zero - one, precision, prior), splat(-clip_), splat(clip_)));
            }
        }
    }

    std::array<Trial, 2> trials_{};
    const Shape shape_;
    float clip_;
    LaneChannels channels_;
    LaneOutput output_;
    ComplexArray filters_;
    LanesArray priors_;      ///< as given, then as 802.11 numbers them
    LanesArray prior_costs_; ///< [2 stream + axis][level]
    LanesArray level_costs_; ///< the least total on I and Q, then their own terms
};

} // namespace

LaneAlgorithmPtr new_two_stream(const Shape& shape, float clip)
{
    return std::make_unique<TwoStream>(shape, clip);
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(new_two_stream);
Stages make_two_stream(const Setup& setup, float clip)
{
    return { make_sphere_decoder(setup, clip, std::numeric_limits<int>::max() / 2),
             HWY_DYNAMIC_DISPATCH(new_two_stream)(setup.model.shape(), clip) };
}

} // namespace gr::nagmcmc::kernel
#endif
