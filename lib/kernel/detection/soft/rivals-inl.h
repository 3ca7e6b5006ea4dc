// From packed draws to the cheapest rival of each bit.
#if defined(NAGMCMC_RIVALS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_RIVALS_INL_H
#undef NAGMCMC_RIVALS_INL_H
#else
#define NAGMCMC_RIVALS_INL_H
#endif

#include "numerics/compactor-inl.h"
#include "packing.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// The level of one axis of the candidates that are packed in `words`.
HWY_INLINE Floats unpack(Lanes words, Packing::Field field, const Axis& axis)
{
    const Ints shifted = hn::ShiftRightSame(as_ints(words[field.word]), field.shift);
    return hn::ConvertTo(df, hn::And(shifted, hn::Set(di, axis.levels - 1)));
}

/// Turns packed levels into their Gray labels. That is linear, so it may follow an XOR.
HWY_INLINE Ints gray(Ints levels, const Packing::Word& word)
{
    return hn::Xor(
        levels,
        hn::And(hn::ShiftRight<1>(levels), hn::Set(di, static_cast<std::int32_t>(word.carries))));
}

/// Finds, for each bit, the cheapest draw in which that bit differs from the best draw's.
class Rivals {
public:
    /// Bits are handled this many at a time, one in each lane.
    static constexpr int chunk = 16;

    explicit Rivals(int most_draws)
        : costs_(most_draws + 2 * chunk),
          changes_(most_draws + 2 * chunk),
          masks_(Packing::word_bits)
    {
        for (int bit = 0; bit < Packing::word_bits; ++bit) {
            masks_[bit] = static_cast<std::int32_t>(1U << (Packing::word_bits - 1 - bit));
        }
    }

    /// Sets rises[b], for each bit b of one word, to its rival's cost less `best_cost`, or to
    /// infinity if that is `reach` or more. It overwrites up to `chunk` elements after those.
    /// `draws` is a multiple of the lanes, and no cost is negative.
    HWY_INLINE void find(const float* costs,
                         const std::int32_t* levels,
                         int draws,
                         const Packing::Word& word,
                         std::int32_t best,
                         float best_cost,
                         float reach,
                         float* rises)
    {
        constexpr int registers = chunk / lanes;
        const hn::RebindToUnsigned<FloatTag> du;
        float* kept_costs = costs_.data();
        std::int32_t* changes = changes_.data();
        const Floats limit = splat(best_cost + reach);
        Index kept = 0;
        for (Index at = 0; at < draws; at += lanes) {
            const Ints change = hn::Xor(hn::Load(di, levels + at), hn::Set(di, best));
            const Mask useful =
                hn::AndNot(hn::RebindMask(df, change == hn::Zero(di)), load(costs + at) < limit);
            store(kept_costs + kept, compact_(load(costs + at), useful));
            hn::StoreU(
                as_ints(compact_(as_floats(gray(change, word)), useful)), di, changes + kept);
            kept += count(useful);
        }
        for (int first = 0; first < word.bits; first += chunk) {
            // Costs compare as their bits do, and all ones is more than any.
            hn::Vec<decltype(du)> least[registers];
            Ints masks[registers];
            for (int i = 0; i < registers; ++i) {
                least[i] = hn::BitCast(du, splat(no_cost));
                masks[i] = hn::Load(di, &masks_[first + i * lanes]);
            }
            for (Index at = 0; at < kept; ++at) {
                for (int i = 0; i < registers; ++i) {
                    const Ints same = hn::VecFromMask(
                        di, hn::And(hn::Set(di, changes[at]), masks[i]) == hn::Zero(di));
                    least[i] = hn::Min(
                        least[i], hn::BitCast(du, hn::Or(same, as_ints(splat(kept_costs[at])))));
                }
            }
            for (Index i = 0; i < registers; ++i) {
                store(rises + first + i * lanes, hn::BitCast(df, least[i]) - splat(best_cost));
            }
        }
    }

private:
    Compactor compact_;
    Vector<float> costs_;
    Vector<std::int32_t> changes_;
    Vector<std::int32_t> masks_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
