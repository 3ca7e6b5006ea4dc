#if defined(NAGMCMC_BIT_SUMS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_BIT_SUMS_INL_H
#undef NAGMCMC_BIT_SUMS_INL_H
#else
#define NAGMCMC_BIT_SUMS_INL_H
#endif

#include "bit_masses-inl.h"
#include "packing.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// Adds up the weights of packed candidates by the values of their bits, with one bit in each lane.
class BitSums {
public:
    /// Bits are handled this many at a time.
    static constexpr int chunk = 16;

    BitSums() : masks_(Packing::word_bits)
    {
        for (int bit = 0; bit < Packing::word_bits; ++bit) {
            masks_[bit] = static_cast<std::int32_t>(1U << (Packing::word_bits - 1 - bit));
        }
    }

    /// Calls emit(bit, masses) for a register of bits from `bit` on, which may reach up to `chunk`
    /// bits past the word. levels(i) gives the word of candidate i.
    template <class Levels, class Emit>
    HWY_INLINE void operator()(const Packing::Word& word,
                               const float* weights,
                               Index count,
                               const Levels& levels,
                               const Emit& emit) const
    {
        constexpr int registers = chunk / lanes;
        for (int first = 0; first < word.bits; first += chunk) {
            Floats zero[registers];
            Floats one[registers];
            Ints masks[registers];
            for (int i = 0; i < registers; ++i) {
                zero[i] = one[i] = hn::Zero(df);
                masks[i] = hn::Load(di, &masks_[first + i * lanes]);
            }
            for (Index at = 0; at < count; ++at) {
                const auto packed = static_cast<std::uint32_t>(levels(at));
                const Ints label =
                    hn::Set(di, static_cast<std::int32_t>(packed ^ (packed >> 1 & word.carries)));
                for (int i = 0; i < registers; ++i) {
                    const Mask set = hn::RebindMask(df, hn::TestBit(label, masks[i]));
                    zero[i] = zero[i] + hn::IfThenZeroElse(set, splat(weights[at]));
                    one[i] = one[i] + hn::IfThenElseZero(set, splat(weights[at]));
                }
            }
            for (int i = 0; i < registers; ++i) {
                emit(word.first_bit + first + i * lanes, BitMasses{ zero[i], one[i] });
            }
        }
    }

private:
    Vector<std::int32_t> masks_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
