// Names shared by all SIMD code. Highway includes an -inl.h file once per instruction set.
#if defined(NAGMCMC_SIMD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_SIMD_INL_H
#undef NAGMCMC_SIMD_INL_H
#else
#define NAGMCMC_SIMD_INL_H
#endif

#include "matrix.h"

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using FloatTag = hn::CappedTag<float, 16>;
using IntTag = hn::RebindToSigned<FloatTag>;
using Floats = hn::Vec<FloatTag>;
using Ints = hn::Vec<IntTag>;
using Mask = hn::Mask<FloatTag>;

/// As wide as a pointer, so that unrolled loops need no conversion for each address.
using Index = std::ptrdiff_t;

constexpr FloatTag df;
constexpr IntTag di;
constexpr int lanes = hn::MaxLanes(df);
/// For structures that hold registers. GCC's allocators would otherwise align them as for SSE.
constexpr std::size_t register_alignment = sizeof(Floats);

HWY_INLINE Floats splat(float value) { return hn::Set(df, value); }
HWY_INLINE Floats load(const float* from) { return hn::LoadU(df, from); }
HWY_INLINE void store(float* to, Floats value) { hn::StoreU(value, df, to); }
HWY_INLINE float least(Floats value) { return hn::GetLane(hn::MinOfLanes(df, value)); }
HWY_INLINE bool any(Mask mask) { return !hn::AllFalse(df, mask); }
HWY_INLINE int count(Mask mask) { return static_cast<int>(hn::CountTrue(df, mask)); }

HWY_INLINE Ints as_ints(Floats value) { return hn::BitCast(di, value); }
HWY_INLINE Floats as_floats(Ints value) { return hn::BitCast(df, value); }
HWY_INLINE Floats reciprocal(Floats value) { return splat(1) / value; }

/// Bits may pass through the sign.
HWY_INLINE Ints shift_left(Ints value, int bits)
{
    return hn::BitCast(di,
                       hn::ShiftLeftSame(hn::BitCast(hn::RebindToUnsigned<IntTag>(), value), bits));
}

/// A whole number from 0 to 65535 as an integer. Adding 2^23 leaves it in the float's low bits,
/// which is cheaper than a conversion that must also handle overflow.
HWY_INLINE Ints small_integer(Floats value)
{
    return hn::And(as_ints(value + splat(0x1p23F)), hn::Set(di, 0xffff));
}

/// Bit i is lane i of the mask.
HWY_INLINE unsigned lane_bits(Mask mask)
{
    std::uint8_t bytes[8] = {};
    hn::StoreMaskBits(df, mask, bytes);
    return bytes[0] | unsigned{ bytes[1] } << 8;
}

/// The inverse of lane_bits.
HWY_INLINE Mask lane_mask(unsigned bits)
{
    const std::uint8_t bytes[8] = { static_cast<std::uint8_t>(bits),
                                    static_cast<std::uint8_t>(bits >> 8) };
    return hn::LoadMaskBits(df, bytes);
}

HWY_INLINE Floats clamp(Floats value, Floats low, Floats high)
{
    return hn::Min(hn::Max(value, low), high);
}

/// The nearest of the levels 0 to `top`: the QAM mapping Q(.) on one real axis.
HWY_INLINE Floats nearest_level(Floats value, Floats top)
{
    // Floats that are not negative compare as their bits do, and comparing integers leaves the
    // multipliers free. A NaN becomes one of the two ends.
    return hn::Round(as_floats(hn::Min(hn::Max(as_ints(value), hn::Zero(di)), as_ints(top))));
}

/// A view of one vector per lane: row k holds element k of each.
class Lanes {
public:
    explicit Lanes(float* data) : data_(data) {}

    HWY_INLINE Floats operator[](Index row) const { return load(this->row(row)); }
    HWY_INLINE void set(Index row, Floats value) const { store(this->row(row), value); }
    HWY_INLINE float* row(Index row) const { return data_ + row * lanes; }

private:
    float* data_;
};

/// Storage for `count` Lanes of `rows` rows, padded to whole panels of eight rows.
class LanesArray {
public:
    LanesArray(int count, int rows) : data_(count, round_up(rows, 8) * lanes) {}

    Lanes operator[](int index) const { return Lanes(data_[index]); }

private:
    mutable Matrix<float> data_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
