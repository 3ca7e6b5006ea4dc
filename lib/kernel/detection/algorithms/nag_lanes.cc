// `nag` for up to 16 streams. Channels are prepared side by side, and one pass of cancellation
// settles the easy vectors. Each of the others gets draws, and then chains.
#include "nag_lanes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/algorithms/nag_lanes.cc"
#include <hwy/foreach_target.h>

#include "detection/search/cancellation-inl.h"
#include "detection/search/chain_handover-inl.h"
#include "detection/soft/lane_output-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

namespace {

class NagLanes final : public LaneAlgorithm {
public:
    NagLanes(const Setup& setup, const NagSettings& settings)
        : shape_(setup.model.shape()),
          settings_(settings),
          interrupt_(setup.interrupt),
          packing_(shape_),
          channels_(shape_),
          posterior_(shape_, channels_, 1, most_enhancement),
          tree_(shape_, packing_, channels_, posterior_),
          draws_(shape_, packing_, tree_, setup.seed, most_draws()),
          rivals_(round_up(most_draws(), LaneDraws::batch)),
          handover_(setup, settings, packing_),
          output_(shape_),
          symbols_(shape_.nt),
          residual_(shape_.nr),
          words_(1, packing_.size()),
          levels_(1, shape_.dims),
          rises_(lanes, shape_.bits + Rivals::chunk),
          rise_rows_(1, round_up(shape_.bits, 4)),
          found_{ 0, std::vector<std::int32_t>(packing_.size()), nullptr }
    {
    }

    int width() const override { return lanes; }

    LaneSet detect(const LaneVectors& vectors, Report& report) override
    {
        if (vectors.new_channels) {
            channels_.load_channels(vectors);
            conditioned_ = posterior_.factor();
            tree_.factor();
        }
        const LaneSet usable = channels_.load_samples(vectors) & conditioned_ & vectors.used;
        posterior_.solve();
        tree_.observe();
        for (int word = 0; word < packing_.size(); ++word) {
            words_[0].set(word, hn::Zero(df));
        }
        const Cancelled first =
            cancel(tree_, shape_.nt, symbols_.view(), words_[0], packing_.size());
        const Mask proven =
            first.lead > (vectors.soft ? channels_.noise() * splat(settings_.clip) : hn::Zero(df));
        const LaneSet open = usable & ~lane_bits(proven);
        if (open != 0) {
            store(cost_.data(), first.cost);
            store(offset_.data(), tree_.offset());
            store(noise_.data(), channels_.noise());
        }
        for (LaneSet rest = open; rest != 0; rest &= rest - 1) {
            search(vectors, __builtin_ctz(rest), report);
        }
        if (vectors.soft && open != 0) {
            set_llr(proven);
        } else {
            set_signs(vectors.soft ? settings_.clip : 1);
        }
        output_.write(vectors);
        return usable;
    }

private:
    /// Rounding then moves a difference in cost by no more than about 0.1%.
    static constexpr float most_enhancement = 1e4F;

    int most_draws() const { return std::max(settings_.soft.draws, settings_.hard.draws); }

    /// Improves on the cancellation's result in one lane.
    void search(const LaneVectors& vectors, int lane, Report& report)
    {
        const int word_count = packing_.size();
        found_.cost = cost_[lane];
        found_.rises = rises_[lane];
        for (int word = 0; word < word_count; ++word) {
            std::memcpy(&found_.best[word], words_[0].row(word) + lane, sizeof(float));
        }
        int drawn = 0;
        const bool settled = draw(lane, vectors.soft, drawn);
        report.iterations += drawn / group_size;
        for (int word = 0; vectors.soft && word < word_count; ++word) {
            const Packing::Word& layout = packing_.words[word];
            // If a draw has beaten the cancellation's result, that still counts as a rival.
            std::memcpy(draws_.words(word) + drawn, words_[0].row(word) + lane, sizeof(float));
            store(draws_.costs() + drawn,
                  hn::IfThenElse(hn::FirstN(df, 1), splat(cost_[lane]), splat(no_cost)));
            rivals_.find(draws_.costs(),
                         draws_.words(word),
                         drawn + lanes,
                         layout,
                         found_.best[word],
                         found_.cost,
                         settings_.clip * noise_[lane],
                         found_.rises + layout.first_bit);
        }
        if (!settled && (vectors.soft ? settings_.soft : settings_.hard).iterations > 0) {
            handover_.run(
                vectors, lane, noise_[lane], offset_[lane], draws_, drawn, found_, report);
        }
        for (int word = 0; word < word_count; ++word) {
            std::memcpy(words_[0].row(word) + lane, &found_.best[word], sizeof(float));
        }
    }

    /// Returns whether the draws have settled the vector.
    HWY_INLINE bool draw(int lane, bool soft, int& drawn)
    {
        constexpr int registers = LaneDraws::batch / lanes;
        const int budget = (soft ? settings_.soft : settings_.hard).draws;
        const float noise = noise_[lane];
        const float offset = offset_[lane];
        double deviation = std::sqrt(noise);
        int hits = 0;
        while (drawn < budget) {
            draws_.draw(
                lane, drawn, static_cast<float>(settings_.widening(soft, drawn) * deviation));
            const float* costs = draws_.costs() + drawn;
            Floats cheapest = load(costs);
            for (Index i = 1; i < registers; ++i) {
                cheapest = hn::Min(cheapest, load(costs + i * lanes));
            }
            const bool improved = any(cheapest < splat(found_.cost));
            if (improved) {
                adopt(drawn, least(cheapest));
                hits = 0;
            }
            for (Index i = 0; i < registers; ++i) {
                hits += count(load(costs + i * lanes) <= splat(found_.cost));
            }
            drawn += LaneDraws::batch;
            if (hits >= settings_.hits_wanted(soft) &&
                fits((found_.cost + offset) / noise, shape_.nr, NagSettings::tolerance(drawn))) {
                return true;
            }
            if (improved || drawn == LaneDraws::batch) {
                deviation =
                    std::sqrt(std::max<double>(noise, (found_.cost + offset) / (2.0 * shape_.nr)));
            }
            interrupt_.spend(std::int64_t{ shape_.dims } * shape_.dims);
        }
        return false;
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

    /// Max-log LLRs from the rivals that were found, and from the candidates that differ from the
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
        const Floats clip = splat(settings_.clip);
        for (int t = 0; t < shape_.nt; ++t) {
            for (int a = 0, k = shape_.streams[t].first_dim; a < shape_.streams[t].axes; ++a, ++k) {
                const Axis axis = shape_.axes[k];
                demap(axis,
                      levels[k],
                      posterior_.gram(t),
                      a == 0 ? pulls[t].re : pulls[t].im,
                      [&](int bit, Floats difference, Floats sign) HWY_ATTR {
                          const Floats rise =
                              hn::Min(hn::Xor(difference, sign), rises[axis.first_bit + bit]);
                          const Floats size = hn::IfThenElse(
                              proven, clip, clamp(rise * precision, hn::Neg(clip), clip));
                          output_.set(axis.first_bit + bit, hn::Xor(size, sign));
                      });
            }
        }
    }

    const Shape shape_;
    const NagSettings settings_;
    Interrupt& interrupt_;
    const Packing packing_;
    LaneChannels channels_;
    LanePosterior posterior_;
    LaneTree tree_;
    LaneDraws draws_;
    Rivals rivals_;
    ChainHandover handover_;
    LaneOutput output_;
    LaneSet conditioned_ = 0;

    ComplexArray symbols_;
    ComplexArray residual_;
    LanesArray words_;    ///< each lane's best candidate
    LanesArray levels_;   ///< the same, unpacked
    Matrix<float> rises_; ///< [lane][bit]
    LanesArray rise_rows_;
    std::array<float, lanes> cost_{};
    std::array<float, lanes> offset_{};
    std::array<float, lanes> noise_{};
    Findings found_;
};

} // namespace

LaneAlgorithmPtr new_nag_lanes(const Setup& setup, const NagSettings& settings)
{
    const bool suits = LanePosterior::suits(setup.model.shape()) && settings.hard.draws > 0;
    return suits ? std::make_unique<NagLanes>(setup, settings) : nullptr;
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(new_nag_lanes);
LaneAlgorithmPtr make_nag_lanes(const Setup& setup, const NagSettings& settings)
{
    return HWY_DYNAMIC_DISPATCH(new_nag_lanes)(setup, settings);
}

} // namespace gr::nagmcmc::kernel
#endif
