#if defined(NAGMCMC_CHAIN_HANDOVER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_CHAIN_HANDOVER_INL_H
#undef NAGMCMC_CHAIN_HANDOVER_INL_H
#else
#define NAGMCMC_CHAIN_HANDOVER_INL_H
#endif

#include "detection/soft/rivals-inl.h"
#include "lane_draws-inl.h"
#include "seeded_chains-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// What the search of one vector has found so far.
struct LaneBest {
    float cost;                     ///< of the best candidate, without the tree's offset
    std::vector<std::int32_t> best; ///< its packed levels
    float* rises;                   ///< for soft output: each bit's rival's cost, less the best's
};

/// Carries a vector that its draws have not settled from the lanes to the Markov chains.
class ChainHandover {
public:
    ChainHandover(const Setup& setup, const NagSettings& settings, const Packing& packing)
        : settings_(settings),
          packing_(packing),
          model_(setup.model.shape()),
          shape_(model_.shape()),
          observation_(shape_),
          noise_(setup.seed, shape_.dims),
          list_(model_, observation_),
          chains_(model_, observation_, settings, noise_, list_, setup.interrupt),
          seeds_(2, shape_.dims)
    {
    }

    /// Improves `found`. `noise` and `offset` are in the units of its costs.
    void run(const LaneVectors& vectors,
             int lane,
             float noise,
             float offset,
             LaneDraws& draws,
             int drawn,
             LaneBest& found,
             Report& report)
    {
        model_.set(static_cast<const Sample*>(vectors.h[lane]), vectors.noise_var[lane]);
        observation_.set(model_, static_cast<const Sample*>(vectors.y[lane]), nullptr);
        list_.clear(vectors.soft ? static_cast<float>(settings_.clip * model_.noise()) : 0);
        chains_.reset();
        chains_.clear();
        offer_seeds(draws, drawn, found);
        chains_.run(model_.centre(), settings_.budget(vectors.soft), report);
        const BitCosts& costs = list_.reduce();

        const auto to_lanes = static_cast<float>(noise / model_.noise());
        std::vector<std::int32_t> best(packing_.size());
        for (int k = 0; k < shape_.dims; ++k) {
            best[packing_.axes[k].word] |= static_cast<std::int32_t>(
                static_cast<std::uint32_t>(costs.best()[k]) << packing_.axes[k].shift);
        }
        const float gain = best == found.best
                               ? 0
                               : std::max(found.cost + offset - costs.best_cost() * to_lanes, 0.0F);
        for (int k = 0; vectors.soft && k < shape_.dims; ++k) {
            const Axis axis = shape_.axes[k];
            const int before =
                (found.best[packing_.axes[k].word] >> packing_.axes[k].shift) & (axis.levels - 1);
            for (int bit = 0; bit < axis.bits; ++bit) {
                const int value = axis.label(costs.best()[k], bit);
                float& rise = found.rises[axis.first_bit + bit];
                const float chained =
                    (costs.least(axis.first_bit + bit, 1 - value) - costs.best_cost()) * to_lanes;
                rise = std::min(gain + (value == axis.label(before, bit) ? rise : 0), chained);
            }
        }
        found.cost -= gain;
        found.best = best;
    }

private:
    /// Each chain starts from the best of every so many draws, and the first from the best of all.
    void offer_seeds(LaneDraws& draws, int drawn, const LaneBest& found)
    {
        const int period = round_up(settings_.samplers, group_size);
        const Lanes words = seeds_[0];
        const Lanes levels = seeds_[1];
        for (int first = 0; first < std::min(period, drawn); first += lanes) {
            const Mask leader = hn::FirstN(df, first == 0 ? 1 : 0);
            Floats least = hn::IfThenZeroElse(leader, splat(no_cost));
            for (int word = 0; word < packing_.size(); ++word) {
                words.set(word, as_floats(hn::Set(di, found.best[word])));
            }
            for (int at = first; at < drawn; at += period) {
                const Mask better = load(draws.costs() + at) < least;
                least = hn::Min(load(draws.costs() + at), least);
                for (int word = 0; word < packing_.size(); ++word) {
                    words.set(word,
                              hn::IfThenElse(better,
                                             as_floats(hn::Load(di, draws.words(word) + at)),
                                             words[word]));
                }
            }
            for (int k = 0; k < shape_.dims; ++k) {
                levels.set(k, unpack(words, packing_.axes[k], shape_.axes[k]));
            }
            chains_.offer(first / lanes, levels, least);
        }
    }

    const NagSettings settings_;
    const Packing& packing_;
    Model model_;
    const Shape& shape_;
    Observation observation_;
    RandomPool noise_;
    SampleList list_;
    SeededChains chains_;
    LanesArray seeds_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
