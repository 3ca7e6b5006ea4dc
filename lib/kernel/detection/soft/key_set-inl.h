// Tells a vector's new candidates from those that have come up before.
#if defined(NAGMCMC_KEY_SET_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_KEY_SET_INL_H
#undef NAGMCMC_KEY_SET_INL_H
#else
#define NAGMCMC_KEY_SET_INL_H
#endif

#include "numerics/simd-inl.h"

#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// A 32-bit hash of the packed levels of one candidate in each lane.
template <class WordAt>
HWY_INLINE Ints hash_words(int word_count, const WordAt& word_at)
{
    const hn::RebindToUnsigned<FloatTag> du;
    auto key = hn::Zero(du);
    for (int word = 0; word < word_count; ++word) {
        key = hn::Xor(key, hn::BitCast(du, word_at(word)));
        key = hn::Xor(key, hn::ShiftRight<15>(key)) * hn::Set(du, 0x9e3779b1U);
    }
    return hn::BitCast(di, key);
}

/// The same for words that lie `word_stride` apart.
HWY_INLINE Ints keys_of(const std::int32_t* words, Index word_stride, int word_count)
{
    return hash_words(word_count,
                      [=](int word) HWY_ATTR { return hn::LoadU(di, words + word * word_stride); });
}

/// A hash table with linear probing, which is so sparse that it seldom probes. A key's high bits
/// choose its slot. In the entry they give way to a count of the calls of `clear`, so that
/// clearing need not touch the table.
class KeySet {
public:
    explicit KeySet(int most_keys)
        : slot_bits_(std::clamp(std::ilogb(most_keys) + 3, 10, 20)), table_(1 << slot_bits_)
    {
    }

    HWY_INLINE void clear()
    {
        if (++round_ == 1U << slot_bits_) {
            std::fill_n(table_.data(), round_, 0);
            round_ = 1;
        }
    }

    /// Adds keys[i] for each bit i of `chosen`. Returns the bits of those that are new.
    HWY_INLINE std::uint64_t add(const std::int32_t* keys, std::uint64_t chosen)
    {
        const int bits = slot_bits_;
        const std::uint32_t round = round_;
        const std::uint32_t last = (1U << bits) - 1;
        std::uint32_t* table = table_.data();
        // A slot is another key's if the rounds are equal and the rest is not. Unlike two tests,
        // this one is easy to predict.
        const auto taken = [bits](std::uint32_t difference) {
            return (difference >> bits | difference << (32 - bits)) - 1 < ~0U >> bits;
        };
        std::uint64_t fresh = 0;
        for (; chosen != 0; chosen &= chosen - 1) {
            const int i = __builtin_ctzll(chosen);
            const auto key = static_cast<std::uint32_t>(keys[i]);
            const std::uint32_t entry = key << bits | round;
            std::uint32_t slot = key >> (32 - bits);
            while (HWY_UNLIKELY(taken(table[slot] ^ entry))) {
                slot = (slot + 1) & last;
            }
            fresh |= std::uint64_t{ table[slot] != entry } << i;
            table[slot] = entry;
        }
        return fresh;
    }

private:
    int slot_bits_;
    std::uint32_t round_ = 1;
    Vector<std::uint32_t> table_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
