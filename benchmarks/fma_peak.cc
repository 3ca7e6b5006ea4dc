// The most multiply-adds that one core can do: independent sums, all in registers.
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fma_peak.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace benchmark::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

double spin(std::int64_t rounds)
{
    constexpr int sums = 12;
    const hn::CappedTag<float, 16> d;
    volatile float opaque = 0.5F;
    const auto factor = hn::Set(d, opaque);
    hn::Vec<decltype(d)> sum[sums];
    for (auto& value : sum) {
        value = hn::Set(d, opaque);
    }
    for (std::int64_t round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
        for (auto& value : sum) {
            value = hn::MulAdd(value, factor, factor);
        }
    }
    for (const auto& value : sum) {
        opaque = hn::GetLane(hn::SumOfLanes(d, value));
    }
    return static_cast<double>(rounds * sums * hn::Lanes(d)) / 16;
}

} // namespace benchmark::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace benchmark {

HWY_EXPORT(spin);

/// Returns the number of 16-lane multiply-adds done.
extern "C" double fma_spin(std::int64_t rounds) { return HWY_DYNAMIC_DISPATCH(spin)(rounds); }

} // namespace benchmark
#endif
