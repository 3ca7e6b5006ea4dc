// Moves arrays of floats between memory, where each has its own address, and the SIMD lanes.
#if defined(NAGMCMC_TRANSPOSE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_TRANSPOSE_INL_H
#undef NAGMCMC_TRANSPOSE_INL_H
#else
#define NAGMCMC_TRANSPOSE_INL_H
#endif

#include "simd-inl.h"

#include <array>
#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

#if HWY_TARGET != HWY_SCALAR

/// Transposes the 4x4 matrix in each 128-bit block of four registers.
HWY_INLINE void transpose_blocks(Floats* v)
{
    const hn::Repartition<std::uint64_t, FloatTag> pairs;
    const auto low01 = hn::BitCast(pairs, hn::InterleaveLower(df, v[0], v[1]));
    const auto low23 = hn::BitCast(pairs, hn::InterleaveLower(df, v[2], v[3]));
    const auto high01 = hn::BitCast(pairs, hn::InterleaveUpper(df, v[0], v[1]));
    const auto high23 = hn::BitCast(pairs, hn::InterleaveUpper(df, v[2], v[3]));
    v[0] = hn::BitCast(df, hn::InterleaveLower(pairs, low01, low23));
    v[1] = hn::BitCast(df, hn::InterleaveUpper(pairs, low01, low23));
    v[2] = hn::BitCast(df, hn::InterleaveLower(pairs, high01, high23));
    v[3] = hn::BitCast(df, hn::InterleaveUpper(pairs, high01, high23));
}

/// Block b holds four floats of the array from[4 b], starting at element `at`.
template <class Tag>
HWY_INLINE hn::Vec<Tag> load_blocks(Tag tag, const void* const* from, Index at)
{
    constexpr Index width = hn::MaxLanes(Tag());
    if constexpr (width == 4) {
        return hn::LoadU(tag, static_cast<const float*>(*from) + at);
    } else {
        const hn::Half<Tag> half;
        return hn::Combine(
            tag, load_blocks(half, from + width / 2, at), load_blocks(half, from, at));
    }
}

template <class Tag>
HWY_INLINE void store_blocks(Tag /*tag*/, hn::Vec<Tag> value, void* const* to, Index at)
{
    constexpr Index width = hn::MaxLanes(Tag());
    if constexpr (width == 4) {
        // The array may hold bytes, which need not be aligned like floats.
        std::memcpy(static_cast<char*>(*to) + at * sizeof(float), &value, sizeof(value));
    } else {
        const hn::Half<Tag> half;
        store_blocks(half, hn::LowerHalf(half, value), to, at);
        store_blocks(half, hn::UpperHalf(half, value), to + width / 2, at);
    }
}

#endif

/// A copy that can stay in registers. The pointers have just been written one by one, so reading
/// them as one wide value would stall.
template <class Pointer>
HWY_INLINE std::array<Pointer, lanes> one_by_one(const Pointer* pointers)
{
    std::array<Pointer, lanes> copy{};
    for (int lane = 0; lane < lanes; ++lane) {
        copy[lane] = static_cast<const volatile Pointer*>(pointers)[lane];
    }
    return copy;
}

/// Fills lane i of `rows` with the first `count` floats of from[i].
/// Returns each lane's sum of squares.
HWY_INLINE Floats gather(const void* const* from, Index count, Lanes rows)
{
    Floats squares = hn::Zero(df);
    Index at = 0;
#if HWY_TARGET != HWY_SCALAR
    const auto arrays = one_by_one(from);
    for (; at + 4 <= count; at += 4) {
        Floats v[4];
        for (int i = 0; i < 4; ++i) {
            v[i] = load_blocks(df, &arrays[i], at);
        }
        transpose_blocks(v);
        for (int i = 0; i < 4; ++i) {
            rows.set(at + i, v[i]);
        }
        squares =
            squares +
            hn::MulAdd(v[0], v[0], hn::MulAdd(v[1], v[1], hn::MulAdd(v[2], v[2], v[3] * v[3])));
    }
#endif
    for (Index rest = at; rest < count; ++rest) {
        for (int lane = 0; lane < lanes; ++lane) {
            rows.row(rest)[lane] = static_cast<const float*>(from[lane])[rest];
        }
    }
    for (; at < count; ++at) {
        squares = hn::MulAdd(rows[at], rows[at], squares);
    }
    return squares;
}

/// Copies the first `bytes` bytes of lane i of `rows` to to[i].
HWY_INLINE void scatter(Lanes rows, Index bytes, void* const* to)
{
    constexpr Index size = sizeof(float);
    const auto arrays = one_by_one(to);
    Index at = 0;
#if HWY_TARGET != HWY_SCALAR
    for (; (at + 4) * size <= bytes; at += 4) {
        Floats v[4] = { rows[at], rows[at + 1], rows[at + 2], rows[at + 3] };
        transpose_blocks(v);
        for (int i = 0; i < 4; ++i) {
            store_blocks(df, v[i], &arrays[i], at);
        }
    }
#endif
    for (; (at + 1) * size <= bytes; ++at) {
        for (int lane = 0; lane < lanes; ++lane) {
            std::memcpy(static_cast<char*>(arrays[lane]) + at * size, rows.row(at) + lane, size);
        }
    }
    for (Index byte = at * size; byte < bytes; ++byte) {
        for (int lane = 0; lane < lanes; ++lane) {
            static_cast<char*>(arrays[lane])[byte] =
                reinterpret_cast<const char*>(rows.row(at) + lane)[byte % size];
        }
    }
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
