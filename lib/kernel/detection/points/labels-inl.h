// Between the LLRs of a symbol's bits and the costs of its points. A cost is -ln of a probability,
// plus any constant. An array of costs is padded to whole registers with infinite ones.
#if defined(NAGMCMC_LABELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_LABELS_INL_H
#undef NAGMCMC_LABELS_INL_H
#else
#define NAGMCMC_LABELS_INL_H
#endif

#include "detection/prepare/model.h"
#include "numerics/logarithms-inl.h"

#include <cmath>
#include <numeric>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

constexpr int max_symbol_bits = 10;

HWY_INLINE float sum_of(Floats value) { return hn::GetLane(hn::SumOfLanes(df, value)); }

HWY_INLINE float least_of(const float* costs, Index count)
{
    Floats low = load(costs);
    for (Index at = lanes; at < count; at += lanes) {
        low = hn::Min(low, load(costs + at));
    }
    return least(low);
}

/// What a prior, which may be null, says of a bit.
HWY_INLINE float known_llr(const float* prior, int bit)
{
    return prior != nullptr ? std::clamp(prior[bit], -Prior::certain, Prior::certain) : 0;
}

/// Takes the prior, which may be null, out of `count` LLRs, and clips them.
HWY_INLINE void make_extrinsic(const float* prior, int count, float clip, float* llr)
{
    for (int bit = 0; bit < count; ++bit) {
        llr[bit] = std::clamp(llr[bit] - known_llr(prior, bit), -clip, clip);
    }
}

/// The label of each point of a constellation.
class Labels {
public:
    explicit Labels(const std::vector<int>& labels)
        : size_(static_cast<int>(labels.size())),
          bits_(__builtin_ctz(size_)),
          labels_(padded()),
          padding_(padded())
    {
        std::copy(labels.begin(), labels.end(), labels_.data());
        std::fill(padding_.data() + size_, padding_.data() + padded(), no_cost);
    }
    /// A point's index is its label.
    explicit Labels(int size) : Labels(counting(size)) {}

    int size() const { return size_; }
    int padded() const { return round_up(size_, lanes); }
    int bits() const { return bits_; }

    /// The costs that independent bits with these LLRs give, each counting as at most `surest`.
    /// The likeliest point costs nothing. Without `llr`, none does.
    HWY_INLINE void write_costs(const float* llr, float surest, float* costs) const
    {
        std::copy_n(padding_.data(), padded(), costs);
        for (int bit = 0; llr != nullptr && bit < bits_; ++bit) {
            const float value = std::clamp(llr[bit], -surest, surest);
            const Floats one = splat(std::max(-value, 0.0F));
            const Floats zero = splat(std::max(value, 0.0F));
            for (int at = 0; at < size_; at += lanes) {
                store(costs + at, load(costs + at) + hn::IfThenElse(is_one(bit, at), one, zero));
            }
        }
    }

    /// LLRs that compare the cheapest point with each value of a bit.
    HWY_INLINE void write_max_log_llr(const float* costs, float* llr) const
    {
        for (int bit = 0; bit < bits_; ++bit) {
            const auto [zero, one] = cheapest(costs, bit);
            llr[bit] = zero - one;
        }
    }

    /// LLRs that sum over the points.
    HWY_INLINE void write_summed_llr(const float* costs, float* llr) const
    {
        constexpr float least_mass = 1e-25F;
        const float best = least_of(costs, size_);
        std::array<float, 16> zeros{};
        std::array<float, 16> ones{};
        std::array<float, 16> shifts{};
        std::array<float, 1 << max_symbol_bits> masses; // NOLINT: written before it is read
        for (int at = 0; at < size_; at += lanes) {
            store(&masses[at], exp_minus(load(costs + at) - splat(best)));
        }
        for (int bit = 0; bit < bits_; ++bit) {
            std::tie(zeros[bit], ones[bit]) =
                add_up(bit, [&](int at) HWY_ATTR { return load(&masses[at]); });
            if (std::min(zeros[bit], ones[bit]) < least_mass) {
                // One sum is too small for a float, so each goes by its own cheapest point.
                const std::pair<float, float> low = cheapest(costs, bit);
                shifts[bit] = low.first - low.second;
                std::tie(zeros[bit], ones[bit]) = add_up(bit, [&](int at) HWY_ATTR {
                    return exp_minus(load(costs + at) - hn::IfThenElse(is_one(bit, at),
                                                                       splat(low.second),
                                                                       splat(low.first)));
                });
            }
        }
        for (int at = 0; at < bits_; at += lanes) {
            store(&shifts[at], load(&shifts[at]) + log_ratio(load(&ones[at]), load(&zeros[at])));
        }
        std::copy_n(shifts.begin(), bits_, llr);
    }

private:
    static std::vector<int> counting(int size)
    {
        std::vector<int> labels(size);
        std::iota(labels.begin(), labels.end(), 0);
        return labels;
    }

    HWY_INLINE Mask is_one(int bit, int at) const
    {
        const Ints mask = hn::Set(di, 1 << (bits_ - 1 - bit));
        return hn::RebindMask(df, hn::TestBit(hn::Load(di, labels_.data() + at), mask));
    }

    /// Among the points where the bit is zero, and among those where it is one.
    HWY_INLINE std::pair<float, float> cheapest(const float* costs, int bit) const
    {
        Floats zero = splat(no_cost);
        Floats one = zero;
        for (int at = 0; at < size_; at += lanes) {
            const Mask set = is_one(bit, at);
            zero = hn::Min(zero, hn::IfThenElse(set, splat(no_cost), load(costs + at)));
            one = hn::Min(one, hn::IfThenElse(set, load(costs + at), splat(no_cost)));
        }
        return { least(zero), least(one) };
    }

    template <class Mass>
    HWY_INLINE std::pair<float, float> add_up(int bit, const Mass& mass) const
    {
        Floats zero = hn::Zero(df);
        Floats one = zero;
        for (int at = 0; at < size_; at += lanes) {
            const Floats value = mass(at);
            zero = zero + hn::IfThenZeroElse(is_one(bit, at), value);
            one = one + hn::IfThenElseZero(is_one(bit, at), value);
        }
        return { sum_of(zero), sum_of(one) };
    }

    int size_;
    int bits_;
    Vector<std::int32_t> labels_;
    Vector<float> padding_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
