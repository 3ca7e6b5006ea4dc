// The sample list of the sampling and K-best detectors.
#if defined(NAGMCMC_SAMPLE_LIST_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_SAMPLE_LIST_INL_H
#undef NAGMCMC_SAMPLE_LIST_INL_H
#else
#define NAGMCMC_SAMPLE_LIST_INL_H
#endif

#include "bit_costs.h"
#include "numerics/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// What the prior adds to the cost of a level in dimension `dim`.
HWY_INLINE Floats prior_cost(const Prior& prior, int dim, int levels, Floats level)
{
    Floats cost = splat(prior.cost(dim)[0]);
    for (int other = 1; other < levels; ++other) {
        const Mask here = level == splat(static_cast<float>(other));
        cost = hn::IfThenElse(here, splat(prior.cost(dim)[other]), cost);
    }
    return cost;
}

/// Collects samples a SIMD vector at a time and reduces them to BitCosts. Samples wait as packed
/// Gray labels, so that one test and one minimum per bit serve all lanes.
class SampleList {
public:
    SampleList(const Model& model, const Observation& observation)
        : shape_(model.shape()),
          field_(shape_.widest),
          prior_(observation.prior),
          dims_per_word_(word_bits / field_.bits),
          words_((shape_.dims + dims_per_word_ - 1) / dims_per_word_),
          costs_(capacity),
          labels_(words_, capacity),
          levels_(shape_.dims),
          bit_at_(words_, word_bits),
          bit_costs_(model, observation)
    {
        for (int k = 0; k < shape_.dims; ++k) {
            const Axis axis = shape_.axes[k];
            const int word = k / dims_per_word_;
            int* field = bit_at_[word] + (end_of(word) - 1 - k) * field_.bits;
            for (int place = 0; place < field_.bits; ++place) {
                field[place] = place < axis.bits ? axis.first_bit + axis.bits - 1 - place : -1;
            }
        }
    }

    /// Starts a vector. Samples that cost `margin` more than the best are of no use;
    /// a margin of zero asks for the hard decision alone.
    void clear(float margin)
    {
        margin_ = margin;
        best_cost_ = no_cost;
        size_ = 0;
        bit_costs_.clear();
    }

    /// `cost` plus what the prior adds for the samples `x`.
    HWY_INLINE Floats with_prior(Lanes x, Floats cost) const
    {
        for (int k = 0; prior_ && k < shape_.dims; ++k) {
            cost = cost + prior_cost(prior_, k, shape_.axes[k].levels, x[k]);
        }
        return cost;
    }

    /// `cost` includes the prior. Lanes that cost `no_cost` are ignored.
    HWY_INLINE void add(Lanes x, Floats cost)
    {
        if (any(cost < splat(best_cost_ + margin_))) {
            keep(x, cost);
        }
    }

    float best_cost() const { return best_cost_; }

    /// The costs of all samples so far.
    BitCosts& reduce()
    {
        int best = 0;
        const Floats best_cost = splat(best_cost_);
        while (best < size_ && !any(load(&costs_[best]) == best_cost)) {
            best += lanes;
        }
        if (best < size_) {
            enter(best + static_cast<int>(hn::FindFirstTrue(df, load(&costs_[best]) == best_cost)));
        }
        for (int word = 0; margin_ > 0 && size_ > 0 && word < words_; ++word) {
            enter_rivals(word);
        }
        size_ = 0;
        return bit_costs_;
    }

private:
    static constexpr int capacity = 1024;
    static constexpr int word_bits = 24; ///< a float holds this many exactly

    int end_of(int word) const { return std::min(shape_.dims, (word + 1) * dims_per_word_); }

    void keep(Lanes x, Floats cost)
    {
        if (size_ == capacity) {
            reduce();
        }
        cost = hn::IfThenElse(cost < splat(no_cost), cost, splat(no_cost));
        store(&costs_[size_], cost);
        best_cost_ = std::min(best_cost_, least(cost));
        const Floats radix = splat(static_cast<float>(field_.levels));
        for (int word = 0; word < words_; ++word) {
            Floats packed = hn::Zero(df);
            for (int k = word * dims_per_word_; k < end_of(word); ++k) {
                packed = hn::MulAdd(packed, radix, x[k]);
            }
            hn::Store(hn::ConvertTo(di, packed), di, labels_[word] + size_);
        }
        size_ += lanes;
    }

    void enter(int sample)
    {
        for (int word = 0; word < words_; ++word) {
            int packed = labels_[word][sample];
            for (int k = end_of(word) - 1; k >= word * dims_per_word_; --k) {
                levels_[k] = packed & (field_.levels - 1);
                packed >>= field_.bits;
            }
        }
        bit_costs_.add(levels_.data(), costs_[sample]);
    }

    /// For each bit of a word, enters the cheapest sample that differs there from the best.
    void enter_rivals(int word)
    {
        int best = 0;
        int low_bits = 0; // all but the first bit of each level
        for (int k = word * dims_per_word_; k < end_of(word); ++k) {
            best = best * field_.levels + bit_costs_.best()[k];
            low_bits = low_bits * field_.levels + field_.levels / 2 - 1;
        }
        // Gray coding is linear, so it may follow the XOR.
        std::int32_t* labels = labels_[word];
        for (int at = 0; at < size_; at += lanes) {
            const Ints change = hn::Xor(hn::Load(di, labels + at), hn::Set(di, best));
            const Ints carry = hn::And(hn::ShiftRight<1>(change), hn::Set(di, low_bits));
            hn::Store(hn::Xor(change, carry), di, labels + at);
        }
        best ^= (best >> 1) & low_bits;

        constexpr int together = 4;
        const int bits = (end_of(word) - word * dims_per_word_) * field_.bits;
        for (int low = 0; low < bits; low += together) {
            Floats rival[together];
            for (Floats& cost : rival) {
                cost = splat(no_cost);
            }
            for (int at = 0; at < size_; at += lanes) {
                const Ints change = hn::Load(di, labels + at);
                const Floats cost = load(&costs_[at]);
                for (int i = 0; i < together; ++i) {
                    const auto differs = hn::TestBit(change, hn::Set(di, 1 << (low + i)));
                    const Floats lower = hn::Min(rival[i], cost);
                    rival[i] = hn::IfThenElse(hn::RebindMask(df, differs), lower, rival[i]);
                }
            }
            for (int i = 0; i < together && low + i < bits; ++i) {
                if (const int index = bit_at_[word][low + i]; index >= 0) {
                    bit_costs_.add_bit(index, (~best >> (low + i)) & 1, least(rival[i]));
                }
            }
        }
    }

    const Shape shape_;
    const Axis field_; ///< every axis is packed into as many bits as this one has
    const Prior& prior_;
    int dims_per_word_;
    int words_;
    float margin_ = 0;
    float best_cost_ = no_cost;
    int size_ = 0;
    Vector<float> costs_;
    Matrix<std::int32_t> labels_; ///< [word][sample]
    std::vector<int> levels_;
    Matrix<int> bit_at_; ///< [word][place]: the vector's bit that is packed there, or -1
    BitCosts bit_costs_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
