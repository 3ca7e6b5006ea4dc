#include "sample_loops.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ofdm/front_end/sample_loops.cc"
#include <hwy/foreach_target.h>

#include "numerics/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

#if HWY_TARGET != HWY_SCALAR
// Here a register holds complex numbers as they lie in memory, real part first.

template <class Tag>
HWY_INLINE hn::Vec<Tag> repeated(Tag tag, Sample value)
{
    return hn::OddEven(hn::Set(tag, value.imag()), hn::Set(tag, value.real()));
}

HWY_INLINE Floats times(Floats a, Floats b)
{
    const Floats crossed = hn::Reverse2(df, a) * hn::DupOdd(b);
    return hn::MulAdd(a, hn::DupEven(b), hn::Xor(crossed, repeated(df, { -0.0F, 0.0F })));
}

template <class Tag>
HWY_INLINE PairSums sum_pairs_with(Tag tag, const Sample* samples, int count, int lag)
{
    const auto* values = reinterpret_cast<const float*>(samples);
    const auto base = repeated(tag, samples[0]);
    auto early = hn::Zero(tag);
    auto late = early;
    auto in_phase = early;
    auto crossed = early;
    auto early_energy = early;
    auto late_energy = early;
    for (int i = 0; i < 2 * count; i += static_cast<int>(hn::Lanes(tag))) {
        const auto a = hn::LoadU(tag, values + i) - base;
        const auto b = hn::LoadU(tag, values + i + 2 * lag) - base;
        early = early + a;
        late = late + b;
        in_phase = hn::MulAdd(a, b, in_phase);
        crossed = hn::MulAdd(a, hn::Reverse2(tag, b), crossed);
        early_energy = hn::MulAdd(a, a, early_energy);
        late_energy = hn::MulAdd(b, b, late_energy);
    }
    // Two sums share each reduction: one in the even lanes, and one in the odd.
    const auto paired = [&](auto even, auto odd) HWY_ATTR {
        return hn::OddEven(odd + hn::Reverse2(tag, odd), even + hn::Reverse2(tag, even));
    };
    const auto joined = [&](auto sums) HWY_ATTR {
        std::array<float, lanes> parts{};
        hn::StoreU(sums, tag, parts.data());
        Sample sum;
        for (std::size_t i = 0; i < hn::Lanes(tag); i += 2) {
            sum += Sample(parts[i], parts[i + 1]);
        }
        return sum;
    };
    const Sample energies = joined(paired(early_energy, late_energy));
    const Sample product = joined(paired(in_phase, hn::OddEven(hn::Neg(crossed), crossed)));
    return { joined(early), joined(late), product, energies.real(), energies.imag() };
}
#endif

} // namespace

int copy_usable_here(const Sample* from, int count, Sample* to)
{
    constexpr float largest = 1e15F; // sums of the squares of such values stay finite
    const auto* in = reinterpret_cast<const float*>(from);
    auto* out = reinterpret_cast<float*>(to);
    int spoilt = 0;
    for (int i = 0; i < 2 * count; ++i) {
        const bool usable = std::abs(in[i]) < largest;
        out[i] = usable ? in[i] : 0;
        spoilt += usable ? 0 : 1;
    }
    return spoilt;
}

void derotate_here(const Sample* in,
                   Sample dc,
                   bool conjugate,
                   const Sample* turns,
                   Sample factor,
                   int count,
                   Sample* out)
{
#if HWY_TARGET == HWY_SCALAR
    for (int i = 0; i < count; ++i) {
        out[i] = (conjugate ? std::conj(in[i] - dc) : in[i] - dc) * turns[i] * factor;
    }
#else
    const Floats offset = repeated(df, dc);
    const Floats flip = repeated(df, { 0.0F, conjugate ? -0.0F : 0.0F });
    const Floats scale = repeated(df, factor);
    for (int i = 0; i < count; i += lanes / 2) {
        const Floats centred = hn::Xor(load(reinterpret_cast<const float*>(in + i)) - offset, flip);
        const Floats turn = times(load(reinterpret_cast<const float*>(turns + i)), scale);
        store(reinterpret_cast<float*>(out + i), times(centred, turn));
    }
#endif
}

PairSums sum_pairs_here(const Sample* samples, int count, int lag)
{
#if HWY_TARGET == HWY_SCALAR
    PairSums sums{};
    for (int i = 0; i < count; ++i) {
        const Sample a = samples[i] - samples[0];
        const Sample b = samples[i + lag] - samples[0];
        sums = { sums.a + a,
                 sums.b + b,
                 sums.product + b * std::conj(a),
                 sums.a_energy + std::norm(a),
                 sums.b_energy + std::norm(b) };
    }
    return sums;
#else
    // NOLINTNEXTLINE(bugprone-branch-clone): the two are the same where registers hold 4 floats.
    return count % 4 == 0 ? sum_pairs_with(hn::CappedTag<float, 8>(), samples, count, lag)
                          : sum_pairs_with(hn::CappedTag<float, 4>(), samples, count, lag);
#endif
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(copy_usable_here);
HWY_EXPORT(derotate_here);
HWY_EXPORT(sum_pairs_here);

int copy_usable(const Sample* from, int count, Sample* to)
{
    return HWY_DYNAMIC_DISPATCH(copy_usable_here)(from, count, to);
}

void derotate(const Sample* in,
              Sample dc,
              bool conjugate,
              const Sample* turns,
              Sample factor,
              int count,
              Sample* out)
{
    HWY_DYNAMIC_DISPATCH(derotate_here)(in, dc, conjugate, turns, factor, count, out);
}

PairSums sum_pairs(const Sample* samples, int count, int lag)
{
    return HWY_DYNAMIC_DISPATCH(sum_pairs_here)(samples, count, lag);
}

} // namespace gr::nagmcmc::kernel
#endif
