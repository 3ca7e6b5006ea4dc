#if defined(NAGMCMC_STREAM_PAIR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_STREAM_PAIR_INL_H
#undef NAGMCMC_STREAM_PAIR_INL_H
#else
#define NAGMCMC_STREAM_PAIR_INL_H
#endif

#include "lane_channels-inl.h"
#include "lane_priors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// What the symbols of one stream cost, over the noise, if the other stream is at its best. Levels
/// count from 0, and BPSK is a QAM whose Q axis has a single level.
struct alignas(register_alignment) PairCosts {
    struct Axis {
        int levels;
        Lanes prior;
        Floats weight;
        Floats estimate; ///< on the other stream's axes: if this stream's levels are 0
    };

    std::array<Axis, 2> own;
    std::array<Axis, 2> other;
    Complex leak;

    /// The part that depends on one axis of this stream alone, less its prior.
    HWY_INLINE Floats own_cost(int a, Floats level) const
    {
        const Floats error = level - own[a].estimate;
        return own[a].weight * error * error;
    }

    /// The other stream's estimate, for a level on I and level 0 on Q.
    HWY_INLINE Complex row(Floats level) const
    {
        return { hn::NegMulAdd(leak.re, level, other[0].estimate),
                 hn::NegMulAdd(leak.im, level, other[1].estimate) };
    }

    /// `cost` plus that of the other stream, for a level on Q. `Levels` is that of both its axes,
    /// or 0 for any.
    template <bool WithPrior, int Levels = 0>
    HWY_INLINE Floats add_other(Complex row, Floats level, Floats cost) const
    {
        const Complex estimate{ hn::MulAdd(leak.im, level, row.re),
                                hn::NegMulAdd(leak.re, level, row.im) };
        if constexpr (Levels > 0 && !WithPrior) {
            // Both axes then have one weight.
            const Floats top = splat(Levels - 1);
            const Complex error{ estimate.re - nearest_level(estimate.re, top),
                                 estimate.im - nearest_level(estimate.im, top) };
            return hn::MulAdd(other[0].weight, norm(error), cost);
        }
        cost = slice<WithPrior, Levels>(other[0], estimate.re, cost);
        return slice<WithPrior, Levels>(other[1], estimate.im, cost);
    }

    template <bool WithPrior, int Levels>
    static HWY_INLINE Floats slice(const Axis& axis, Floats estimate, Floats cost)
    {
        const int levels = Levels > 0 ? Levels : axis.levels;
        if constexpr (!WithPrior) {
            const Floats error =
                estimate - nearest_level(estimate, splat(static_cast<float>(levels - 1)));
            return hn::MulAdd(axis.weight * error, error, cost);
        }
        Floats best = splat(no_cost);
        for (int level = 0; level < levels; ++level, estimate = estimate - splat(1)) {
            best = hn::Min(best, hn::MulAdd(axis.weight * estimate, estimate, axis.prior[level]));
        }
        return cost + best;
    }
};

/// One or two streams in each lane, seen from each of them in turn.
class StreamPair {
public:
    explicit StreamPair(const Shape& shape)
        : shape_(shape), channels_(shape), filters_(4 * shape.nr)
    {
        for (int t = 0; t < shape.nt; ++t) {
            const Axis axis = shape.axis_of(t);
            const Stream& stream = shape.streams[t];
            grids_[t].fill({ 1, shape.dims, 0, 0 });
            for (int a = 0; a < stream.axes; ++a) {
                grids_[t][a] = { axis.levels,
                                 stream.first_dim + a,
                                 axis.top() / 2,
                                 static_cast<float>(axis.variance()) };
            }
        }
    }

    /// Returns the lanes whose inputs floats can handle.
    HWY_INLINE LaneSet load(const LaneVectors& vectors)
    {
        if (vectors.new_channels) {
            channels_.load_channels(vectors);
            for (int stream = 0; stream < shape_.nt; ++stream) {
                prepare(stream);
            }
        }
        return channels_.load_samples(vectors);
    }

    /// With `blur`, the other stream's cost is nearly that of the sum over its symbols.
    HWY_INLINE PairCosts costs(int stream, const LanePriors& priors, bool blur) const
    {
        const View& view = views_[stream];
        const int other = shape_.nt - 1 - stream;
        Complex own = scaled(apply(filter(stream, 0)), view.scale);
        const Complex estimate = shape_.nt == 2 ? apply(filter(stream, 1)) : complex_zero();
        Floats curvature = view.curvature;
        std::array weight{ view.weight, view.weight };
        if (blur) {
            // Where noise hides the levels, their sum is less like the nearest one and more like a
            // Gaussian. That part of it is a parabola in this stream's levels.
            const Floats spread = splat(2 * grids_[other][0].variance);
            const Floats share = view.weight / (splat(1) + view.weight);
            const Floats gaussian = share / hn::MulAdd(view.weight, spread, splat(1));
            own = conj_mul_add(scaled(view.leak, gaussian), estimate, scaled(own, curvature));
            curvature = hn::MulAdd(gaussian, norm(view.leak), curvature);
            own = scaled(own, reciprocal(curvature));
            weight[0] = share * view.weight;
            weight[1] = grids_[other][1].levels > 1 ? weight[0] : view.weight - gaussian;
        }
        const auto axis = [&](int t, int a, Floats steepness, Floats centre) HWY_ATTR {
            const Grid& grid = grids_[t][a];
            return PairCosts::Axis{
                grid.levels, priors.costs(grid.dim), steepness, centre + splat(grid.middle)
            };
        };
        const Complex middle{ splat(grids_[stream][0].middle), splat(grids_[stream][1].middle) };
        const Complex start = mul_add(view.leak, middle, estimate);
        return { { axis(stream, 0, curvature, own.re), axis(stream, 1, curvature, own.im) },
                 { axis(other, 0, weight[0], start.re), axis(other, 1, weight[1], start.im) },
                 view.leak };
    }

private:
    struct Grid {
        int levels;
        int dim; ///< as LanePriors::costs takes it
        float middle;
        float variance;
    };

    /// With v the levels of one stream and u those of the other, both counted from the middle,
    /// cost / noise = curvature |own - v|^2 + weight |other - leak v - u|^2. `own` and `other` are
    /// filtered from y.
    struct alignas(register_alignment) View {
        Floats curvature;
        Floats scale; ///< of the filter that gives `own`
        Floats weight;
        Complex leak;
    };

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
        const Floats precision = reciprocal(channels_.noise());
        views_[stream] = { remaining * precision,
                           reciprocal(remaining),
                           hn::IfThenElseZero(weight > faintest, weight * precision),
                           leak };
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

    std::array<View, 2> views_{};
    std::array<std::array<Grid, 2>, 2> grids_{}; ///< [stream][axis]
    const Shape shape_;
    LaneChannels channels_;
    ComplexArray filters_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
