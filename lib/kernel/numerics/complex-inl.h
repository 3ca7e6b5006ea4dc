// Complex numbers with one value in each SIMD lane.
#if defined(NAGMCMC_COMPLEX_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_COMPLEX_INL_H
#undef NAGMCMC_COMPLEX_INL_H
#else
#define NAGMCMC_COMPLEX_INL_H
#endif

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

struct Complex {
    // GCC would compile an implicit constructor for another instruction set than NEON's.
    HWY_INLINE Complex() : re(hn::Zero(df)), im(hn::Zero(df)) {}
    HWY_INLINE Complex(Floats real, Floats imaginary) : re(real), im(imaginary) {}

    Floats re;
    Floats im;
};

HWY_INLINE Complex complex_zero() { return { hn::Zero(df), hn::Zero(df) }; }
HWY_INLINE Complex conj(Complex a) { return { a.re, hn::Neg(a.im) }; }
HWY_INLINE Complex scaled(Complex a, Floats factor) { return { a.re * factor, a.im * factor }; }
HWY_INLINE Floats norm(Complex a) { return hn::MulAdd(a.re, a.re, a.im * a.im); }

/// sum + |a|^2
HWY_INLINE Floats norm_add(Complex a, Floats sum)
{
    return hn::MulAdd(a.re, a.re, hn::MulAdd(a.im, a.im, sum));
}

/// sum + a b
HWY_INLINE Complex mul_add(Complex a, Complex b, Complex sum)
{
    return { hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
             hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im)) };
}

/// sum - a b
HWY_INLINE Complex mul_sub(Complex a, Complex b, Complex sum)
{
    return { hn::MulAdd(a.im, b.im, hn::NegMulAdd(a.re, b.re, sum.re)),
             hn::NegMulAdd(a.im, b.re, hn::NegMulAdd(a.re, b.im, sum.im)) };
}

/// sum + conj(a) b
HWY_INLINE Complex conj_mul_add(Complex a, Complex b, Complex sum)
{
    return { hn::MulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
             hn::NegMulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im)) };
}

HWY_INLINE Complex select(Mask mask, Complex yes, Complex no)
{
    return { hn::IfThenElse(mask, yes.re, no.re), hn::IfThenElse(mask, yes.im, no.im) };
}

/// A view of one complex vector per lane. Element k is rows 2k and 2k + 1 of a Lanes.
class ComplexLanes {
public:
    explicit ComplexLanes(Lanes parts) : parts_(parts) {}

    HWY_INLINE Complex operator[](Index k) const
    {
#if HWY_TARGET == HWY_SCALAR
        // GCC 12 vectorises sums over interleaved parts wrongly. A volatile read stops it trying.
        const volatile float* parts = parts_.row(2 * k);
        return { splat(parts[0]), splat(parts[1]) };
#else
        return { parts_[2 * k], parts_[2 * k + 1] };
#endif
    }
    HWY_INLINE void set(Index k, Complex value) const
    {
        parts_.set(2 * k, value.re);
        parts_.set(2 * k + 1, value.im);
    }
    /// Element k of one lane, in all lanes.
    HWY_INLINE Complex of_lane(Index k, Index lane) const
    {
        return { splat(parts_.row(2 * k)[lane]), splat(parts_.row(2 * k + 1)[lane]) };
    }
    HWY_INLINE ComplexLanes from(Index k) const { return ComplexLanes(Lanes(parts_.row(2 * k))); }
    /// Row i, if the elements are a lower triangle that is stored row by row.
    HWY_INLINE ComplexLanes triangle_row(Index i) const { return from(i * (i + 1) / 2); }
    Lanes parts() const { return parts_; }

private:
    Lanes parts_;
};

/// Storage for a ComplexLanes, which starts as zeros.
class ComplexArray {
public:
    explicit ComplexArray(int size) : storage_(1, 2 * size), view_(storage_[0]) {}

    HWY_INLINE ComplexLanes view() const { return view_; }

private:
    LanesArray storage_;
    ComplexLanes view_;
};

constexpr int triangle_size(int rows) { return rows * (rows + 1) / 2; }

/// row[j] -= factor * pivot[j] for j in [first, end).
HWY_INLINE void
subtract_row(ComplexLanes row, Complex factor, ComplexLanes pivot, Index first, Index end)
{
    for (Index j = first; j < end; ++j) {
        row.set(j, mul_sub(factor, pivot[j], row[j]));
    }
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
