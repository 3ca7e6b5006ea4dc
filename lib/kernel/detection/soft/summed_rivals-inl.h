#if defined(NAGMCMC_SUMMED_RIVALS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_SUMMED_RIVALS_INL_H
#undef NAGMCMC_SUMMED_RIVALS_INL_H
#else
#define NAGMCMC_SUMMED_RIVALS_INL_H
#endif

#include "bit_sums-inl.h"
#include "key_set-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// Does for posterior LLRs what Rivals does for max-log: it sums over the distinct draws. That is
/// the true posterior if the draws have met every candidate that matters.
class SummedRivals {
public:
    SummedRivals(const Packing& packing, int most_draws)
        : packing_(packing),
          keys_(run),
          places_(most_draws + 2 * lanes),
          weights_(most_draws + 2 * lanes),
          seen_(most_draws + lanes)
    {
    }

    /// Sets odds[b] to the odds that bit b is not as in `best`, and overwrites up to BitSums::chunk
    /// elements after the last bit. Returns the sum of the draws' likelihoods over that of the
    /// best. Draws that cost `reach` more than `best_cost` are left out. `draws` is a multiple of
    /// the lanes.
    HWY_INLINE float find(const float* costs,
                          const std::int32_t* words,
                          Index word_stride,
                          int draws,
                          const std::int32_t* best,
                          float best_cost,
                          float reach,
                          float noise,
                          float* odds)
    {
        std::int32_t* places = places_.data();
        float* weights = weights_.data();
        const int word_count = packing_.size();
        const Ints best_key =
            hash_words(word_count, [=](int word) HWY_ATTR { return hn::Set(di, best[word]); });
        const Floats limit = splat(best_cost + reach);
        Index distinct = 0;
        seen_.clear();
        for (Index first = 0; first < draws; first += run) {
            std::uint64_t useful = 0;
            for (Index at = 0; at < std::min<Index>(run, draws - first); at += lanes) {
                const Ints keys = keys_of(words + first + at, word_stride, word_count);
                const Floats cost = load(costs + first + at);
                const Mask same = hn::RebindMask(df, keys == best_key);
                useful |= std::uint64_t{ lane_bits(hn::AndNot(same, cost < limit)) } << at;
                hn::Store(keys, di, keys_.data() + at);
            }
            for (auto fresh = seen_.add(keys_.data(), useful); fresh != 0; fresh &= fresh - 1) {
                const Index place = first + __builtin_ctzll(fresh);
                weights[distinct] = costs[place];
                places[distinct++] = static_cast<std::int32_t>(place);
            }
        }
        for (Index at = 0; at < distinct; at += lanes) {
            const Floats excess = hn::Abs(load(weights + at) - splat(best_cost)) * splat(1 / noise);
            store(weights + at, exp_minus<true>(excess));
        }
        float total = 1;
        for (int word = 0; word < word_count; ++word) {
            // Gray coding is linear, so these labels show where a draw differs from the best.
            const std::int32_t* levels = words + word * word_stride;
            sums_(
                packing_.words[word],
                weights,
                distinct,
                [=, chosen = best[word]](Index i) { return levels[places[i]] ^ chosen; },
                [&](int bit, BitMasses rivals) HWY_ATTR {
                    const Floats same = rivals.zero + splat(1);
                    total = hn::GetLane(same + rivals.one);
                    store(odds + bit, rivals.one / same);
                });
        }
        return total;
    }

private:
    /// Draws are sifted this many at a time.
    static constexpr int run = 64;

    const Packing& packing_;
    BitSums sums_;
    Vector<std::int32_t> keys_;
    Vector<std::int32_t> places_;
    Vector<float> weights_;
    KeySet seen_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
