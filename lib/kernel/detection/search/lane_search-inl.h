// Channels are prepared side by side, and one pass of cancellation settles the easy vectors. Each
// of the others gets draws, and then chains.
#if defined(NAGMCMC_LANE_SEARCH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_LANE_SEARCH_INL_H
#undef NAGMCMC_LANE_SEARCH_INL_H
#else
#define NAGMCMC_LANE_SEARCH_INL_H
#endif

#include "cancellation-inl.h"
#include "chain_handover-inl.h"
#include "detection/soft/lane_output-inl.h"
#include "detection/soft/summed_rivals-inl.h"

#include <utility>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// The search of `nag` for the best candidate, and for the few rivals that decide its LLRs.
class LaneSearch {
public:
    /// Whether it is the way to this kind of output. Lanes are slower than one vector at a time
    /// where most vectors need the chains.
    static bool suits(const Shape& shape, const NagSettings& settings, bool soft)
    {
        const bool summing = soft && settings.samples;
        return LanePosterior::suits(shape,
                                    summing ? PosteriorSettings::most_sampled_streams
                                            : LanePosterior::most_streams) &&
               settings.hard.draws > 0 && (summing || settings.sweeps == 0);
    }

    LaneSearch(const Setup& setup,
               const NagSettings& settings,
               const LaneSystem& system,
               LaneOutput& output)
        : shape_(setup.model.shape()),
          settings_(with_lane_budget(settings)),
          interrupt_(setup.interrupt),
          packing_(shape_),
          channels_(system.channels()),
          posterior_(shape_, system, 1, LaneTree::most_enhancement),
          tree_(shape_, packing_, channels_, posterior_),
          draws_(shape_, packing_, tree_, setup.seed, most_draws()),
          rivals_(round_up(most_draws(), LaneDraws::batch)),
          summed_rivals_(packing_, round_up(most_draws(), LaneDraws::batch)),
          handover_(setup, settings_, packing_),
          output_(output),
          symbols_(shape_.nt),
          residual_(shape_.nr),
          words_(2, packing_.size()),
          levels_(1, shape_.dims),
          rises_(lanes, shape_.bits + Rivals::chunk),
          rise_rows_(1, round_up(shape_.bits, 4)),
          found_{ 0, std::vector<std::int32_t>(packing_.size()), nullptr }
    {
    }

    /// Follows the system. Returns the lanes that are conditioned well enough.
    HWY_INLINE LaneSet prepare(const LaneVectors& vectors)
    {
        if (vectors.new_channels || refactored_) {
            factor(channels_.noise());
            refactored_ = false;
        }
        return conditioned_;
    }

    /// For the stated noise, until `run` is called.
    const LanePosterior& posterior() const { return posterior_; }

    /// Sets the output of all lanes. Returns those of `usable` whose output is right.
    LaneSet run(const LaneVectors& vectors, LaneSet usable, Report& report)
    {
        const Floats lead = cancel_in(hn::FirstN(df, lanes));
        const Mask proven =
            lead > (vectors.soft ? channels_.noise() * splat(settings_.sure) : hn::Zero(df));
        doubtful_ = 0;
        const LaneSet open = usable & ~lane_bits(proven);
        if (open != 0) {
            usable &= ~search_all(vectors, open, report);
        }
        if (vectors.soft && open != 0) {
            set_llr(proven);
        } else {
            set_signs(vectors.soft ? settings_.clip : 1);
        }
        return usable;
    }

    /// The lanes of the latest run whose list of draws may lack much.
    LaneSet doubtful() const { return doubtful_; }

private:
    static NagSettings with_lane_budget(NagSettings settings)
    {
        settings.soft = settings.samples ? NagSettings::Budget{ settings.posterior.listed_draws, 0 }
                                         : settings.soft;
        return settings;
    }

    int most_draws() const { return std::max(settings_.soft.draws, settings_.hard.draws); }

    /// A `doubtful` search has ended at its budget, with a list of draws that may lack much.
    enum class Outcome { settled, unsettled, doubtful, wrong_noise, lost };

    HWY_INLINE void factor(Floats noise)
    {
        conditioned_ = posterior_.factor(noise);
        ordered_ = false;
    }

    /// Makes the result of cancellation the best candidate of these lanes. Returns its lead.
    HWY_INLINE Floats cancel_in(Mask chosen)
    {
        if (!std::exchange(ordered_, true)) {
            tree_.factor();
        }
        posterior_.solve();
        tree_.observe();
        const Cancelled first =
            cancel(tree_, shape_.nt, symbols_.view(), words_[1], packing_.size());
        for (int word = 0; word < packing_.size(); ++word) {
            words_[0].set(word, hn::IfThenElse(chosen, words_[1][word], words_[0][word]));
        }
        store(cost_.data(), first.cost);
        return first.lead;
    }

    /// Searches the open lanes. Where a vector belies its stated noise, it starts again with
    /// factors for the noise that it shows. Returns the lanes that it leaves to the search in
    /// double precision.
    LaneSet search_all(const LaneVectors& vectors, LaneSet open, Report& report)
    {
        constexpr int most_restarts = 2;
        LaneSet refused = 0;
        store(stated_.data(), channels_.noise());
        factored_ = stated_;
        for (int restarts = 0;; ++restarts) {
            store(offset_.data(), tree_.offset());
            store(weakest_.data(), tree_.weakest_share());
            std::array<float, lanes> again{};
            for (LaneSet rest = open; rest != 0; rest &= rest - 1) {
                const int lane = __builtin_ctz(rest);
                const Outcome outcome = search(vectors, lane, restarts < most_restarts, report);
                again[lane] = outcome == Outcome::wrong_noise ? 1 : 0;
                doubtful_ |= LaneSet{ outcome == Outcome::doubtful } << lane;
                refused |= LaneSet{ outcome == Outcome::lost } << lane;
            }
            const Mask restarting = load(again.data()) > hn::Zero(df);
            if (!any(restarting)) {
                return refused;
            }
            factor(load(factored_.data()));
            refactored_ = true;
            cancel_in(restarting);
            open = lane_bits(restarting) & conditioned_;
            refused |= lane_bits(restarting) & ~conditioned_;
        }
    }

    /// Improves on the cancellation's result in one lane.
    HWY_INLINE Outcome search(const LaneVectors& vectors,
                              int lane,
                              bool may_restart,
                              Report& report)
    {
        const int word_count = packing_.size();
        found_.cost = cost_[lane];
        found_.rises = rises_[lane];
        for (int word = 0; word < word_count; ++word) {
            std::memcpy(&found_.best[word], words_[0].row(word) + lane, sizeof(float));
        }
        int drawn = 0;
        const Outcome outcome = draw(lane, vectors.soft, may_restart, drawn);
        report.iterations += drawn / group_size;
        if (outcome == Outcome::wrong_noise || outcome == Outcome::lost) {
            return outcome;
        }
        if (vectors.soft) {
            find_rivals(lane, drawn);
        }
        if (outcome == Outcome::unsettled && settings_.budget(vectors.soft).iterations > 0) {
            handover_.run(
                vectors, lane, stated_[lane], offset_[lane], draws_, drawn, found_, report);
        }
        for (int word = 0; word < word_count; ++word) {
            std::memcpy(words_[0].row(word) + lane, &found_.best[word], sizeof(float));
        }
        return outcome;
    }

    HWY_INLINE void find_rivals(int lane, int drawn)
    {
        // If a draw has beaten the cancellation's result, that still counts as a rival.
        for (int word = 0; word < packing_.size(); ++word) {
            std::memcpy(draws_.words(word) + drawn, words_[0].row(word) + lane, sizeof(float));
        }
        store(draws_.costs() + drawn,
              hn::IfThenElse(hn::FirstN(df, 1), splat(cost_[lane]), splat(no_cost)));
        const float reach = std::min(settings_.clip, settings_.sure + 1) * stated_[lane];
        if (settings_.samples) {
            totals_[lane] = summed_rivals_.find(draws_.costs(),
                                                draws_.words(0),
                                                draws_.words(1) - draws_.words(0),
                                                drawn + lanes,
                                                found_.best.data(),
                                                found_.cost,
                                                reach,
                                                stated_[lane],
                                                found_.rises);
            return;
        }
        for (int word = 0; word < packing_.size(); ++word) {
            const Packing::Word& layout = packing_.words[word];
            rivals_.find(draws_.costs(),
                         draws_.words(word),
                         drawn + lanes,
                         layout,
                         found_.best[word],
                         found_.cost,
                         reach,
                         found_.rises + layout.first_bit);
        }
    }

    HWY_INLINE Outcome draw(int lane, bool soft, bool may_restart, int& drawn)
    {
        constexpr int registers = LaneDraws::batch / lanes;
        const int budget = settings_.budget(soft).draws;
        double noise = factored_[lane];
        const int wanted = settings_.hits_wanted(soft, weakest_[lane]);
        int hits = 0;
        while (drawn < budget) {
            draws_.draw(lane, drawn, settings_.amplitude(noise, soft));
            const float* costs = draws_.costs() + drawn;
            Floats cheapest = load(costs);
            for (Index i = 1; i < registers; ++i) {
                cheapest = hn::Min(cheapest, load(costs + i * lanes));
            }
            if (any(cheapest < splat(found_.cost))) {
                adopt(drawn, least(cheapest));
                hits = 0;
            }
            for (Index i = 0; i < registers; ++i) {
                hits += count(load(costs + i * lanes) <= splat(found_.cost));
            }
            drawn += LaneDraws::batch;
            const double cost = found_.cost + offset_[lane];
            if (hits >= wanted &&
                fits(cost / stated_[lane], shape_.nr, NagSettings::tolerance(drawn))) {
                return Outcome::settled;
            }
            noise = settings_.search_noise(stated_[lane], cost, soft);
            if (may_restart && NagSettings::overstated(factored_[lane], noise, drawn)) {
                factored_[lane] = static_cast<float>(noise);
                return Outcome::wrong_noise;
            }
            interrupt_.spend(std::int64_t{ shape_.dims } * shape_.dims);
        }
        // Draws are blind guesses on an axis that the channel hides. A tree search does better.
        const double cost = found_.cost + offset_[lane];
        const bool lost = weakest_[lane] < NagSettings::hidden &&
                          !(soft && fits(cost / stated_[lane], shape_.nr, NagSettings::misfit));
        if (lost) {
            return Outcome::lost;
        }
        const bool lacking =
            soft && settings_.samples &&
            (hits < settings_.posterior.listed_hits ||
             !fits(cost / stated_[lane], shape_.nr, settings_.posterior.listed_fit));
        return lacking ? Outcome::doubtful : Outcome::unsettled;
    }

    /// Makes the first draw of the batch from `first` on that has this cost the best.
    HWY_INLINE void adopt(int first, float cost)
    {
        unsigned matches = 0;
        for (int at = 0; at < LaneDraws::batch; at += lanes) {
            matches |= lane_bits(load(draws_.costs() + first + at) == splat(cost)) << at;
        }
        found_.cost = cost;
        for (int word = 0; word < packing_.size(); ++word) {
            found_.best[word] = draws_.words(word)[first + __builtin_ctz(matches)];
        }
    }

    /// Gives every bit the LLR +-size, by the best candidate.
    HWY_INLINE void set_signs(float size)
    {
        for (int word = 0; word < packing_.size(); ++word) {
            const Packing::Word layout = packing_.words[word];
            Ints labels = gray(as_ints(words_[0][word]), layout);
            for (int bit = 0; bit < layout.bits; ++bit, labels = shift_left(labels, 1)) {
                output_.set(layout.first_bit + bit,
                            hn::Xor(splat(-size), hn::And(as_floats(labels), hn::SignBit(df))));
            }
        }
    }

    /// LLRs from the rivals that were found, and from the candidates that differ from the
    /// best on one axis alone. With the latter, no bit lacks a rival.
    void set_llr(Mask proven)
    {
        const ComplexLanes symbols = symbols_.view();
        const Lanes levels = levels_[0];
        for (int t = 0; t < shape_.nt; ++t) {
            Floats parts[2] = { hn::Zero(df), hn::Zero(df) };
            for (int a = 0, k = shape_.streams[t].first_dim; a < shape_.streams[t].axes; ++a, ++k) {
                levels.set(k, unpack(words_[0], packing_.axes[k], shape_.axes[k]));
                parts[a] = levels[k] - splat(shape_.axes[k].top() / 2);
            }
            symbols.set(t, scaled({ parts[0], parts[1] }, channels_.spacing(t)));
        }
        channels_.subtract(symbols, residual_.view());
        const ComplexLanes pulls = symbols;
        channels_.match(residual_.view(), pulls);

        std::array<const void*, lanes> by_lane{};
        for (int lane = 0; lane < lanes; ++lane) {
            by_lane[lane] = rises_[lane];
        }
        const Lanes rises = rise_rows_[0];
        gather(by_lane.data(), round_up(shape_.bits, 4), rises);
        const Floats precision = reciprocal(channels_.noise());
        // The best's neighbour is only one rival, and the best has all the draws on its side at
        // most.
        const Floats crowd = rough_log(hn::Max(load(totals_.data()), splat(1)));
        const bool max_log = !settings_.samples;
        const Floats clip = splat(settings_.clip);
        for (int t = 0; t < shape_.nt; ++t) {
            for (int a = 0, k = shape_.streams[t].first_dim; a < shape_.streams[t].axes; ++a, ++k) {
                const Axis axis = shape_.axes[k];
                demap(axis,
                      levels[k],
                      posterior_.gram(t),
                      a == 0 ? pulls[t].re : pulls[t].im,
                      [&](int bit, Floats difference, Floats sign) HWY_ATTR {
                          const Floats rival = rises[axis.first_bit + bit];
                          const Floats llr =
                              hn::Min(hn::MulAdd(hn::Xor(difference, sign), precision, crowd),
                                      max_log ? rival * precision : hn::Neg(rough_log(rival)));
                          const Floats size =
                              hn::IfThenElse(proven, clip, clamp(llr, hn::Neg(clip), clip));
                          output_.set(axis.first_bit + bit, hn::Xor(size, sign));
                      });
            }
        }
    }

    const Shape shape_;
    const NagSettings settings_;
    Interrupt& interrupt_;
    const Packing packing_;
    const LaneChannels& channels_;
    LanePosterior posterior_;
    LaneTree tree_;
    LaneDraws draws_;
    Rivals rivals_;
    SummedRivals summed_rivals_;
    ChainHandover handover_;
    LaneOutput& output_;
    LaneSet conditioned_ = 0;
    LaneSet doubtful_ = 0;
    bool ordered_ = false;    ///< the tree is that of the posterior
    bool refactored_ = false; ///< some lane's factors are not for its stated noise

    ComplexArray symbols_;
    ComplexArray residual_;
    LanesArray words_;    ///< each lane's best candidate, and its latest result of cancellation
    LanesArray levels_;   ///< the same, unpacked
    Matrix<float> rises_; ///< [lane][bit]: the rival's cost less the best's, or its summed odds
    LanesArray rise_rows_;
    std::array<float, lanes> cost_{};
    std::array<float, lanes> offset_{};
    std::array<float, lanes> weakest_{};
    std::array<float, lanes> stated_{};   ///< the noise variance
    std::array<float, lanes> factored_{}; ///< the one that the factors are for
    std::array<float, lanes> totals_{};   ///< the draws' likelihoods over that of the best
    LaneBest found_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
