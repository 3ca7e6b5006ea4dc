// From the probabilities of an axis's levels to those of its bits.
#if defined(NAGMCMC_BIT_MASSES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_BIT_MASSES_INL_H
#undef NAGMCMC_BIT_MASSES_INL_H
#else
#define NAGMCMC_BIT_MASSES_INL_H
#endif

#include "detection/shape.h"
#include "numerics/logarithms-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// A prior LLR beyond this size counts as this size, so that the odds against several of them stay
/// within the range of a float.
constexpr float surest_prior = 30;
/// Sums of probabilities in floats give extrinsic LLRs up to this size.
constexpr float largest_summed_llr = 45;

/// The probabilities that a bit is zero and one, times a common factor.
struct BitMasses {
    Floats zero;
    Floats one;

    HWY_INLINE Floats llr() const
    {
        const Floats least = splat(1e-37F);
        return log_ratio(hn::Max(one, least), hn::Max(zero, least));
    }
};

/// Turns `count` costs, in place, into e^-cost over that of the cheapest. Returns their sum.
template <bool Rough = false>
HWY_INLINE Floats weigh(Lanes costs, Index count, Floats cheapest)
{
    Floats total = hn::Zero(df);
    for (Index level = 0; level < count; ++level) {
        const Floats weight = exp_minus<Rough>(costs[level] - cheapest);
        costs.set(level, weight);
        total = total + weight;
    }
    return total;
}

/// Calls emit(bit, masses) for the bits of a Gray label, first to last. It overwrites `weights`.
template <class Emit>
HWY_INLINE void sum_by_bit(Lanes weights, int bits, const Emit& emit)
{
    // The first bit splits the levels in halves. The later bits are symmetric about the middle, so
    // the upper half can then be folded onto the lower.
#pragma GCC unroll 5
    for (int bit = 0; bit < bits; ++bit) {
        const int count = 1 << (bits - bit);
        BitMasses masses{ weights[0], weights[count - 1] };
        weights.set(0, masses.zero + masses.one);
        for (int level = 1; level < count / 2; ++level) {
            const Floats mirrored = weights[count - 1 - level];
            masses = { masses.zero + weights[level], masses.one + mirrored };
            weights.set(level, weights[level] + mirrored);
        }
        emit(bit, masses);
    }
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
