#include "random.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/random.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// Turns uniform numbers into the real and imaginary parts of CN(0, 1), in place.
void box_muller(float* real, float* imag, int size)
{
    for (int at = 0; at < size; at += lanes) {
        const Floats radius = hn::Sqrt(hn::Abs(hn::Log(df, load(real + at))));
        const Floats angle = load(imag + at) * splat(2 * M_PI);
        store(real + at, radius * hn::Cos(df, angle));
        store(imag + at, radius * hn::Sin(df, angle));
    }
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(box_muller);

Random::Random(std::uint64_t seed, std::uint32_t stream)
{
    std::seed_seq sequence{ static_cast<std::uint32_t>(seed),
                            static_cast<std::uint32_t>(seed >> 32),
                            stream };
    engine_.seed(sequence);
}

float Random::uniform() { return (static_cast<float>(engine_() >> 41) + 0.5F) * 0x1p-23F; }

void Random::gaussian(Sample* out, std::size_t count, float deviation)
{
    float* real = normals_.data();
    float* imag = real + block;
    for (std::size_t i = 0; i < count; ++i, ++used_) {
        if (used_ == block) {
            for (int j = 0; j < block; ++j) {
                // 40 bits for the radius keep the tail true out to 7.5 deviations.
                const std::uint64_t bits = engine_();
                real[j] = static_cast<float>(static_cast<std::int64_t>(bits >> 24) + 1) * 0x1p-40F;
                imag[j] = static_cast<float>(static_cast<int>(bits & 0xffffff)) * 0x1p-24F;
            }
            HWY_DYNAMIC_DISPATCH(box_muller)(real, imag, block);
            used_ = 0;
        }
        out[i] = { deviation * real[used_], deviation * imag[used_] };
    }
}

} // namespace gr::nagmcmc::kernel
#endif
