// The distinct draws of one vector, and their importance weights.
#if defined(NAGMCMC_CANDIDATE_LIST_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_CANDIDATE_LIST_INL_H
#undef NAGMCMC_CANDIDATE_LIST_INL_H
#else
#define NAGMCMC_CANDIDATE_LIST_INL_H
#endif

#include "detection/soft/key_set-inl.h"
#include "numerics/logarithms-inl.h"
#include "tree_draws-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// A candidate counts once, however often it is drawn. Its weight is e^-cost over the chance that
/// it has come up at all (Horvitz and Thompson, 1952). So the likely candidates get their exact
/// probabilities, and the unlikely ones that were met stand in for those that were not.
class CandidateList {
public:
    CandidateList(const Packing& packing, int most_draws)
        : word_count_(packing.size()),
          room_(round_up(most_draws, TreeDraws::batch) + lanes),
          costs_(room_),
          chances_(room_),
          weights_(room_),
          keys_(TreeDraws::batch),
          words_(word_count_, room_),
          seen_(room_)
    {
    }

    HWY_INLINE void clear()
    {
        seen_.clear();
        size_ = drawn_ = 0;
        best_cost_ = no_cost;
    }

    /// Draws one more batch.
    HWY_INLINE void extend(TreeDraws& draws)
    {
        const Index stride = words_.stride();
        const Index first = size_;
        std::int32_t* words = words_[0];
        float* costs = costs_.data();
        float* chances = chances_.data();
        draws.draw(drawn_ / TreeDraws::batch,
                   { costs + first, chances + first, words + first, stride });
        drawn_ += TreeDraws::batch;
        Floats cheapest = splat(best_cost_);
        for (Index at = 0; at < TreeDraws::batch; at += lanes) {
            cheapest = hn::Min(cheapest, load(costs + first + at));
            hn::Store(keys_of(words + first + at, stride, word_count_), di, keys_.data() + at);
        }
        best_cost_ = least(cheapest);

        constexpr std::uint64_t all = (std::uint64_t{ 1 } << TreeDraws::batch) - 1;
        std::uint64_t fresh = seen_.add(keys_.data(), all);
        size_ += __builtin_popcountll(fresh);
        // The last candidates fill the places of the repeats.
        for (std::uint64_t gaps = ~fresh & ((std::uint64_t{ 1 } << (size_ - first)) - 1); gaps != 0;
             gaps &= gaps - 1) {
            const int last = 63 - __builtin_clzll(fresh);
            fresh ^= std::uint64_t{ 1 } << last;
            const Index from = first + last;
            const Index to = first + __builtin_ctzll(gaps);
            costs[to] = costs[from];
            chances[to] = chances[from];
            for (Index word = 0; word < word_count_; ++word) {
                words[word * stride + to] = words[word * stride + from];
            }
        }
    }

    /// Sets the weights. Returns the variance that the draws leave in a sum of them, over the
    /// square of their total.
    HWY_INLINE float weigh()
    {
        store(&costs_[size_], splat(no_cost));
        store(&chances_[size_], splat(TreeDraws::chance_scale));
        const Floats draws = splat(static_cast<float>(drawn_) / TreeDraws::chance_scale);
        // The squares of the weights need a smaller scale to stay within range.
        constexpr float scale = 0x1p-50F;
        Floats total = hn::Zero(df);
        Floats variance = hn::Zero(df);
        for (Index at = 0; at < size_; at += lanes) {
            const Floats hits =
                clamp(load(chances_.data() + at) * draws, splat(1e-30F), splat(100));
            const Floats likelihood = exp_minus<true>(load(costs_.data() + at) - splat(best_cost_));
            const Floats unseen = likelihood / odds_of_coming_up(hits);
            const Floats weight = likelihood + unseen;
            store(weights_.data() + at, weight);
            total = total + weight;
            variance = hn::MulAdd(weight * splat(scale), unseen * splat(scale), variance);
        }
        total_ = hn::GetLane(hn::SumOfLanes(df, total));
        return hn::GetLane(hn::SumOfLanes(df, variance)) / (total_ * scale * total_ * scale);
    }

    int size() const { return size_; }
    int drawn() const { return drawn_; }
    float best_cost() const { return best_cost_; }
    HWY_INLINE int best() const
    {
        int at = 0;
        while (at + lanes < size_ && !any(load(&costs_[at]) == splat(best_cost_))) {
            at += lanes;
        }
        const unsigned matches = lane_bits(load(&costs_[at]) == splat(best_cost_));
        return matches != 0 ? at + __builtin_ctz(matches) : 0;
    }
    const float* weights() const { return weights_.data(); }
    float total_weight() const { return total_; }
    const std::int32_t* words(int word) const { return words_[word]; }

private:
    /// e^hits - 1, for a candidate that is expected to be drawn `hits` times. The polynomial is
    /// within 5% up to 3 hits, and beyond that a miss is too rare for its error to count.
    static HWY_INLINE Floats odds_of_coming_up(Floats hits)
    {
        const Floats higher = hn::MulAdd(splat(0.114F), hits, splat(0.052F));
        return hits * hn::MulAdd(hn::MulAdd(higher, hits, splat(0.55F)), hits, splat(1));
    }

    int word_count_;
    int room_;
    Vector<float> costs_;
    Vector<float> chances_;
    Vector<float> weights_;
    Vector<std::int32_t> keys_; ///< of the latest batch
    Matrix<std::int32_t> words_;
    KeySet seen_;
    int size_ = 0;
    int drawn_ = 0;
    float best_cost_ = no_cost;
    float total_ = 0;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
