// Registers of neighbouring carriers, from and to the matrices of columns.h.
#if defined(NAGMCMC_COLUMNS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_COLUMNS_INL_H
#undef NAGMCMC_COLUMNS_INL_H
#else
#define NAGMCMC_COLUMNS_INL_H
#endif

#include "columns.h"
#include "numerics/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

HWY_INLINE Complex get(const ComplexColumns& matrix, int row, int column)
{
    return { load(matrix.re(column) + row), load(matrix.im(column) + row) };
}

HWY_INLINE void put(const ComplexColumns& matrix, int row, int column, Complex value)
{
    store(matrix.re(column) + row, value.re);
    store(matrix.im(column) + row, value.im);
}

HWY_INLINE Complex splat(Sample value) { return { splat(value.real()), splat(value.imag()) }; }

HWY_INLINE Complex times(Complex a, Complex b)
{
    return { hn::NegMulAdd(a.im, b.im, a.re * b.re), hn::MulAdd(a.im, b.re, a.re * b.im) };
}

HWY_INLINE float total(Floats value) { return hn::GetLane(hn::SumOfLanes(df, value)); }
HWY_INLINE Sample total(Complex value) { return { total(value.re), total(value.im) }; }

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
