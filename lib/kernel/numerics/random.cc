#include "random.h"

#include <cstring>
#include <random>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/random.cc"
#include <hwy/foreach_target.h>

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// One round of the 64-bit Mersenne Twister, and its tempered words.
void twist(std::uint64_t* HWY_RESTRICT state, std::uint64_t* HWY_RESTRICT words)
{
    using Twister = std::mt19937_64;
    constexpr int size = Random::state_words;
    constexpr int half = Twister::shift_size;
    const auto mixed = [](std::uint64_t upper, std::uint64_t lower) {
        constexpr std::uint64_t low_bits = (1ULL << Twister::mask_bits) - 1;
        const std::uint64_t joined = (upper & ~low_bits) | (lower & low_bits);
        return (joined >> 1) ^ (-(lower & 1) & Twister::xor_mask);
    };
    for (int i = 0; i < half; ++i) {
        state[i] = state[i + half] ^ mixed(state[i], state[i + 1]);
    }
    for (int i = half; i < size - 1; ++i) {
        state[i] = state[i - half] ^ mixed(state[i], state[i + 1]);
    }
    state[size - 1] = state[half - 1] ^ mixed(state[size - 1], state[0]);
    for (int i = 0; i < size; ++i) {
        std::uint64_t word = state[i];
        word ^= (word >> Twister::tempering_u) & Twister::tempering_d;
        word ^= (word << Twister::tempering_s) & Twister::tempering_b;
        word ^= (word << Twister::tempering_t) & Twister::tempering_c;
        words[i] = word ^ (word >> Twister::tempering_l);
    }
}

/// Each word gives two uniform numbers. 40 bits for the radius keep the tail of the Gaussian true
/// out to 7.5 deviations.
void split_words(const std::uint64_t* words, int count, float* radius, float* angle)
{
    for (int i = 0; i < count; ++i) {
        // AVX2 cannot convert 64-bit integers, so the bits go into the mantissa of 2^52.
        const std::uint64_t bits = (words[i] >> 24) | 0x4330000000000000ULL;
        double shifted = 0;
        std::memcpy(&shifted, &bits, sizeof bits);
        radius[i] = static_cast<float>(shifted - (0x1p52 - 1)) * 0x1p-40F;
        angle[i] = static_cast<float>(static_cast<int>(words[i] & 0xffffff)) * 0x1p-24F;
    }
}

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

HWY_EXPORT(twist);
HWY_EXPORT(split_words);
HWY_EXPORT(box_muller);

Random::Random(std::uint64_t seed, std::uint32_t stream)
{
    std::seed_seq sequence{ static_cast<std::uint32_t>(seed),
                            static_cast<std::uint32_t>(seed >> 32),
                            stream };
    std::array<std::uint32_t, 2 * std::size_t{ state_words }> flat{};
    sequence.generate(flat.begin(), flat.end());
    for (std::size_t i = 0; i < state_.size(); ++i) {
        state_[i] = flat[2 * i] | std::uint64_t{ flat[2 * i + 1] } << 32;
    }
}

int Random::words_left()
{
    if (words_used_ == state_words) {
        HWY_DYNAMIC_DISPATCH(twist)(state_.data(), words_.data());
        words_used_ = 0;
    }
    return state_words - words_used_;
}

float Random::uniform()
{
    words_left();
    return (static_cast<float>(words_[words_used_++] >> 41) + 0.5F) * 0x1p-23F;
}

void Random::refill_normals()
{
    float* real = normals_.data();
    float* imag = real + block;
    for (int done = 0; done < block;) {
        const int count = std::min(block - done, words_left());
        HWY_DYNAMIC_DISPATCH(split_words)(&words_[words_used_], count, real + done, imag + done);
        words_used_ += count;
        done += count;
    }
    HWY_DYNAMIC_DISPATCH(box_muller)(real, imag, block);
    used_ = 0;
}

void Random::gaussian(Sample* out, std::size_t count, float deviation)
{
    auto* parts = reinterpret_cast<float*>(out);
    while (count > 0) {
        if (used_ == block) {
            refill_normals();
        }
        const float* real = normals_.data() + used_;
        const std::size_t run = std::min<std::size_t>(count, block - used_);
        for (std::size_t i = 0; i < run; ++i) {
            parts[2 * i] = deviation * real[i];
            parts[2 * i + 1] = deviation * real[block + i];
        }
        parts += 2 * run;
        count -= run;
        used_ += static_cast<int>(run);
    }
}

} // namespace gr::nagmcmc::kernel
#endif
