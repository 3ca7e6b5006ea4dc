// Exponentials and logarithms for probabilities. They skip the special cases of Highway's own.
#if defined(NAGMCMC_LOGARITHMS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_LOGARITHMS_INL_H
#undef NAGMCMC_LOGARITHMS_INL_H
#else
#define NAGMCMC_LOGARITHMS_INL_H
#endif

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

constexpr float ln_2 = 0.69314718F;

/// e^-x for x >= 0, within 0.001%, or within 0.2% if `Rough`. It is never below e^-80, also for an
/// infinite x.
template <bool Rough = false>
HWY_INLINE Floats exp_minus(Floats x)
{
    // Adding `rounder` leaves the nearest whole power of two in the float's low bits.
    const Floats rounder = splat(0x1.8p23F);
    const Floats log2_e = splat(1 / ln_2);
    x = as_floats(hn::Min(as_ints(x), as_ints(splat(80))));
    const Floats shifted = hn::NegMulAdd(x, log2_e, rounder);
    const Floats rest = hn::NegMulAdd(x, log2_e, rounder - shifted);
    const auto then = [rest](Floats sum, float term)
                          HWY_ATTR { return hn::MulAdd(sum, rest, splat(term)); };
    const Floats fraction =
        Rough ? then(then(splat(0.2384F), 0.7034F), 1.0004F)
              : then(then(then(then(splat(0.00957010F), 0.05591786F), 0.24024745F), 0.69312181F),
                     0.99999926F);
    return as_floats(as_ints(fraction) + shift_left(as_ints(shifted), 23));
}

/// ln(x) within 0.006. It is -88 for 0.
HWY_INLINE Floats rough_log(Floats x)
{
    // A float's bits are nearly its logarithm. A parabola in the mantissa is most of the rest.
    const Floats mantissa = hn::Or(hn::And(x, as_floats(hn::Set(di, 0x7fffff))), splat(1));
    const Floats linear =
        hn::MulAdd(hn::ConvertTo(df, as_ints(x)), splat(ln_2 * 0x1p-23F), splat(-127 * ln_2));
    return hn::MulAdd(
        mantissa - splat(1), hn::NegMulAdd(splat(0.24F), mantissa, splat(0.48F)), linear);
}

/// ln(a / b) within 1e-5, for positive and normal a and b. Their ratio may be beyond a float.
HWY_INLINE Floats log_ratio(Floats a, Floats b)
{
    // A power of two brings b within a factor of 1.5 of a, where the series of atanh is short.
    const Ints octaves = hn::ShiftRight<23>(as_ints(a) - as_ints(b) + hn::Set(di, 1 << 22));
    b = as_floats(as_ints(b) + shift_left(octaves, 23));
    const Floats s = (a - b) / (a + b);
    const Floats square = s * s;
    const Floats series =
        hn::MulAdd(hn::MulAdd(splat(0.4F), square, splat(2.0F / 3)), square, splat(2));
    return hn::MulAdd(hn::ConvertTo(df, octaves), splat(ln_2), s * series);
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
