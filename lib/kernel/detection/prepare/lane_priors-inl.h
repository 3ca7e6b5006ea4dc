#if defined(NAGMCMC_LANE_PRIORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_LANE_PRIORS_INL_H
#undef NAGMCMC_LANE_PRIORS_INL_H
#else
#define NAGMCMC_LANE_PRIORS_INL_H
#endif

#include "detection/algorithm.h"
#include "numerics/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// The prior LLRs of one vector in each lane. Without a prior, all is zero.
class LanePriors {
public:
    /// For soft output, LLRs beyond `surest` count as that. Hard output must obey them in full, so
    /// its lanes are refused if one lies beyond `surest_hard`, unless that is Prior::certain.
    LanePriors(const Shape& shape, float surest, float surest_hard)
        : shape_(shape),
          surest_soft_(surest),
          surest_hard_(surest_hard),
          llr_(2, shape.bits),
          costs_(shape.dims + 1, shape.widest.levels)
    {
    }

    /// Returns the lanes that have no NaN and are not refused.
    HWY_INLINE LaneSet load(const LaneVectors& vectors)
    {
        return present_ || vectors.prior[0] != nullptr ? tabulate(vectors) : ~LaneSet{};
    }

    explicit operator bool() const { return present_; }
    /// Numbered and signed as 802.11 does.
    HWY_INLINE Floats llr(Index bit) const
    {
        return clamp(llr_[1][bit], splat(-surest_), splat(surest_));
    }
    /// From an LLR that includes the prior, makes the extrinsic LLR if `soft`.
    HWY_INLINE Floats output(Index bit, Floats posterior, bool soft, float clip) const
    {
        const Floats extrinsic = present_ ? posterior - llr(bit) : posterior;
        return soft ? clamp(extrinsic, splat(-clip), splat(clip)) : posterior;
    }
    /// By level: -ln of its probability over that of the likeliest. `dim` may also be one past the
    /// last axis, which stands for the Q axis that BPSK lacks.
    HWY_INLINE Lanes costs(int dim) const { return costs_[dim]; }

private:
    LaneSet tabulate(const LaneVectors& vectors)
    {
        present_ = vectors.prior[0] != nullptr;
        surest_ = vectors.soft ? surest_soft_ : surest_hard_;
        Floats largest = hn::Zero(df);
        const Floats squares =
            present_ ? gather(vectors.prior.data(), shape_.bits, llr_[0]) : hn::Zero(df);
        for (int bit = 0; bit < shape_.bits; ++bit) {
            const Floats value = present_ ? llr_[0][shape_.position[bit]] : hn::Zero(df);
            largest = hn::Max(largest, hn::Abs(value));
            llr_[1].set(bit, shape_.inverted ? hn::Neg(value) : value);
        }
        for (int dim = 0; dim < shape_.dims; ++dim) {
            // A Gray code's first bit splits the levels in halves, and its other bits are mirrored.
            const Axis axis = shape_.axes[dim];
            const Lanes costs = costs_[dim];
            costs.set(0, hn::Zero(df));
            for (int bit = axis.bits - 1, count = 1; bit >= 0; --bit, count *= 2) {
                const Floats value = llr(axis.first_bit + bit);
                const Floats zero = hn::Max(value, hn::Zero(df));
                for (int level = 0; level < count; ++level) {
                    costs.set(2 * count - 1 - level, costs[level] + (zero - value));
                    costs.set(level, costs[level] + zero);
                }
            }
        }
        const bool refuses = !vectors.soft && surest_ < Prior::certain;
        const Floats most = refuses ? splat(surest_) : splat(no_cost);
        return lane_bits(hn::AndNot(hn::IsNaN(squares), largest <= most));
    }

    const Shape shape_;
    float surest_soft_;
    float surest_hard_;
    float surest_ = 0; ///< the one that is in force
    bool present_ = false;
    LanesArray llr_; ///< in the user's labeling, then in that of 802.11
    LanesArray costs_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
