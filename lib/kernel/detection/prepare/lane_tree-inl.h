#if defined(NAGMCMC_LANE_TREE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_LANE_TREE_INL_H
#undef NAGMCMC_LANE_TREE_INL_H
#else
#define NAGMCMC_LANE_TREE_INL_H
#endif

#include "detection/search/nag_settings.h"
#include "detection/soft/packing.h"
#include "lane_posterior-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// One stream's decision in a LaneTree, for either a vector or a draw in each lane.
struct alignas(register_alignment) LaneNode {
    // GCC would compile an implicit constructor for another instruction set than NEON's.
    LaneNode() {} // NOLINT(modernize-use-equals-default)

    Floats weight;
    Floats ridge;
    Floats top_i; ///< the highest level on the I axis
    Floats top_q; ///< the same on the Q axis; 0 for BPSK
    /// The term is least at gain * centre + shift, and is `curvature` higher one level from there.
    /// Where it is nearly flat, these only guide the draws, and `curvature` is 0.
    Floats gain;
    Floats shift;
    Floats curvature;
    Floats deviation; ///< 1 / sqrt(curvature)
    Floats word;      ///< the stream's Packing::Field, as integers
    Floats place;

    /// Adds the term for these levels to `cost`. The draws must round exactly as this does, since
    /// they recognise the best candidate by its cost.
    HWY_INLINE Floats add_term(Complex level, Complex error, Floats cost) const
    {
        return add_ridge(level, ridge, ridge * top_i, hn::MulAdd(weight, norm(error), cost));
    }

    /// Adds ridge u (top - u) for both axes, where `peak` is ridge * top.
    static HWY_INLINE Floats add_ridge(Complex level, Floats ridge, Floats peak, Floats cost)
    {
        cost = hn::MulAdd(hn::NegMulAdd(ridge, level.re, peak), level.re, cost);
        return hn::MulAdd(hn::NegMulAdd(ridge, level.im, peak), level.im, cost);
    }

    /// Both levels as one integer.
    HWY_INLINE Ints pack(Complex level) const
    {
        return small_integer(hn::MulAdd(level.re, top_q + splat(1), level.im));
    }
};

/// The cost |y - Hx|^2 of one vector in each lane, as a sum of one term for each stream. Every lane
/// decides its streams in its own V-BLAST order, and on each axis of depth d, level u adds
///
///   weight (u - centre)^2 + ridge u (top - u)
///
/// to offset(). The centre is the MMSE estimate given the earlier decisions: mean[d] plus the sum
/// over j < d of feedback[d][j] (u[j] - centre[j]). The second part undoes MMSE's pull towards the
/// middle. No term is negative, so the cost of a partial path is a lower bound on its whole cost.
class LaneTree {
public:
    /// Rounding then moves a difference in cost by no more than about 0.1%.
    static constexpr float most_enhancement = 1e4F;

    LaneTree(const Shape& shape,
             const Packing& packing,
             const LaneChannels& channels,
             const LanePosterior& posterior)
        : shape_(shape),
          packing_(packing),
          channels_(channels),
          posterior_(posterior),
          nodes_(shape.nt),
          chosen_(1, shape.nt),
          labels_(shape.nt),
          mean_(shape.nt),
          scratch_(shape.nt),
          residual_(shape.nr)
    {
    }

    /// Factors the posterior's A^-1, in place, as F W^-1 F^H: F is the feedback, W the weights.
    void factor()
    {
        const Index nt = shape_.nt;
        const ComplexLanes p = posterior_.inverse();
        const ComplexLanes column = scratch_.view();
        const ComplexLanes labels = labels_.view();
        for (Index t = 0; t < nt; ++t) {
            const Packing::Field field = packing_.streams[t];
            const int label = (shape_.axis_of(static_cast<int>(t)).levels - 1) << 16 |
                              field.word << 8 | field.shift;
            labels.set(t, { posterior_.ridge()[t], as_floats(hn::Set(di, label)) });
        }
        for (Index k = 0; k < nt; ++k) {
            bring_surest_to(k);
            const Floats weight = reciprocal(p.triangle_row(k)[k].re);
            for (Index i = k + 1; i < nt; ++i) {
                const ComplexLanes row = p.triangle_row(i);
                const Complex factor = scaled(row[k], weight);
                column.set(i, conj(row[k]));
                subtract_row(row, factor, column, k + 1, i + 1);
                row.set(k, factor);
            }
            set_node(nodes_[k], weight, labels[k].re, as_ints(labels[k].im));
        }
    }

    /// Follows the posterior's mean.
    void observe()
    {
        const Index nt = shape_.nt;
        const ComplexLanes mean = mean_.view();
        const ComplexLanes natural = posterior_.mean();
        const Lanes chosen = chosen_[0];
        for (Index t = 0; t < nt; ++t) {
            mean.set(t, natural[t]);
        }
        for (Index k = 0; k < nt; ++k) {
            Complex here = mean[k];
            for (Index i = k + 1; i < nt; ++i) {
                exchange(is(chosen[k], i), here, mean, i);
            }
            const Floats half = splat(0.5F);
            mean.set(k,
                     { hn::MulAdd(nodes_[k].top_i, half, here.re),
                       hn::MulAdd(nodes_[k].top_q, half, here.im) });
        }
    }

    /// The least weight over the largest.
    HWY_INLINE Floats weakest_share() const
    {
        Floats weakest = nodes_[0].weight;
        Floats strongest = weakest;
        for (const LaneNode& node : nodes_) {
            weakest = hn::Min(weakest, node.weight);
            strongest = hn::Max(strongest, node.weight);
        }
        return weakest / strongest;
    }

    HWY_INLINE const LaneNode* nodes() const { return nodes_.data(); }
    HWY_INLINE ComplexLanes mean() const { return mean_.view(); }
    /// A lower triangle.
    HWY_INLINE ComplexLanes feedback() const { return posterior_.inverse(); }

    /// Takes a product with H, which vectors that need only differences in cost can do without.
    HWY_INLINE Floats offset() const
    {
        const ComplexLanes symbols = scratch_.view();
        Floats pull = hn::Zero(df);
        for (int t = 0; t < shape_.nt; ++t) {
            const Complex mean = posterior_.mean()[t];
            const double centre = shape_.axis_of(t).centre();
            const Floats corner =
                splat(static_cast<float>(shape_.streams[t].axes * centre * centre));
            pull = hn::MulAdd(posterior_.ridge()[t], norm(mean) - corner, pull);
            symbols.set(t, scaled(mean, channels_.spacing(t)));
        }
        return channels_.subtract(symbols, residual_.view()) + pull;
    }

private:
    static HWY_INLINE Mask is(Floats index, Index value)
    {
        return hn::RebindMask(df, as_ints(index) == hn::Set(di, static_cast<int>(value)));
    }

    /// Swaps `held` with v[k] in the lanes of `mask`.
    static HWY_INLINE void exchange(Mask mask, Complex& held, ComplexLanes v, Index k)
    {
        const Complex other = v[k];
        v.set(k, select(mask, held, other));
        held = select(mask, other, held);
    }

    static HWY_INLINE void exchange(Mask mask, ComplexLanes a, Index i, ComplexLanes b, Index j)
    {
        Complex held = a[i];
        exchange(mask, held, b, j);
        a.set(i, held);
    }

    /// Swaps row and column k with those of the remaining stream whose error variance is least.
    HWY_INLINE void bring_surest_to(Index k)
    {
        const Index nt = shape_.nt;
        const ComplexLanes p = posterior_.inverse();
        const ComplexLanes labels = labels_.view();
        const ComplexLanes first = p.triangle_row(k);
        const Floats displaced = first[k].re;
        Floats variance = displaced;
        Floats choice = as_floats(hn::Set(di, static_cast<int>(k)));
        for (Index i = k + 1; i < nt; ++i) {
            const Floats other = p.triangle_row(i)[i].re;
            const Mask surer = other < variance;
            choice = hn::IfThenElse(surer, as_floats(hn::Set(di, static_cast<int>(i))), choice);
            variance = hn::IfThenElse(surer, other, variance);
        }
        chosen_[0].set(k, choice);
        first.parts().set(2 * k, variance);
        for (Index i = k + 1; i < nt; ++i) {
            const Mask mask = is(choice, i);
            // With few candidates, some lane nearly always has chosen this one.
            if (nt - k > lanes && !any(mask)) {
                continue;
            }
            const ComplexLanes row = p.triangle_row(i);
            exchange(mask, labels, k, labels, i);
            row.parts().set(2 * i, hn::IfThenElse(mask, displaced, row[i].re));
            row.set(k, select(mask, conj(row[k]), row[k]));
            for (Index j = 0; j < k; ++j) {
                exchange(mask, first, j, row, j);
            }
            for (Index j = k + 1; j < i; ++j) {
                Complex mirrored = conj(p.triangle_row(j)[k]);
                exchange(mask, mirrored, row, j);
                p.triangle_row(j).set(k, conj(mirrored));
            }
            for (Index j = i + 1; j < nt; ++j) {
                exchange(mask, p.triangle_row(j), k, p.triangle_row(j), i);
            }
        }
    }

    HWY_INLINE void set_node(LaneNode& node, Floats weight, Floats ridge, Ints label) const
    {
        const Floats top = hn::ConvertTo(df, hn::ShiftRight<16>(label));
        const Floats floor = weight * splat(least_curvature);
        const Floats flatness = reciprocal(hn::Max(weight - ridge, floor));
        const Floats gain = weight * flatness;
        const Ints byte = hn::Set(di, 0xff);
        node.weight = weight;
        node.ridge = ridge;
        node.top_i = top;
        node.top_q = shape_.paired() ? top : hn::Zero(df);
        node.gain = gain;
        node.shift = (splat(1) - gain) * top * splat(0.5F);
        node.curvature = hn::IfThenElseZero(weight - ridge > floor, weight - ridge);
        node.deviation = hn::Sqrt(flatness);
        node.word = as_floats(hn::And(hn::ShiftRight<8>(label), byte));
        node.place = as_floats(hn::And(label, byte));
    }

    const Shape shape_;
    const Packing& packing_;
    const LaneChannels& channels_;
    const LanePosterior& posterior_;
    std::vector<LaneNode> nodes_;
    LanesArray chosen_;   ///< by depth: the row that was swapped with it, as an integer
    ComplexArray labels_; ///< what travels with a stream: its ridge, and its top, word and shift
    ComplexArray mean_;
    ComplexArray scratch_;
    ComplexArray residual_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
