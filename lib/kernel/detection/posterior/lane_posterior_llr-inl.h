// Posterior LLRs where many candidates matter, with one vector in each lane.
#if defined(NAGMCMC_LANE_POSTERIOR_LLR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_LANE_POSTERIOR_LLR_INL_H
#undef NAGMCMC_LANE_POSTERIOR_LLR_INL_H
#else
#define NAGMCMC_LANE_POSTERIOR_LLR_INL_H
#endif

#include "detection/prepare/lane_tree-inl.h"
#include "detection/prepare/tree_from_ep-inl.h"
#include "detection/soft/lane_output-inl.h"
#include "posterior_forecast-inl.h"
#include "sampled_posterior-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// Expectation propagation (EP) runs first. Where that alone would lose too much, it guides the
/// draws of a SampledPosterior, and the two results are blended.
class LanePosteriorLlr {
public:
    LanePosteriorLlr(const Setup& setup,
                     const NagSettings& settings,
                     const LaneSystem& system,
                     LaneOutput& output)
        : shape_(setup.model.shape()),
          settings_(settings.posterior),
          clip_(settings.clip),
          interrupt_(setup.interrupt),
          output_(output),
          priors_(shape_, surest_prior, surest_prior),
          ep_(shape_,
              system,
              priors_,
              GaussianPosterior::guiding_variance,
              LaneTree::most_enhancement),
          trees_(shape_, ep_, priors_),
          sampler_(shape_, settings, setup.seed, setup.interrupt),
          sampled_(2 * lanes, shape_.bits + BitSums::chunk),
          masses_(2, shape_.bits)
    {
    }

    /// Sets the output of the chosen lanes. Returns those whose output is right.
    HWY_NOINLINE LaneSet run(const LaneVectors& vectors, LaneSet chosen, Report& report)
    {
        chosen &= priors_.load(vectors);
        chosen &= ep_.start();
        PosteriorForecast forecast(shape_, bool(priors_));
        for (int k = 0; k < shape_.dims; ++k) {
            forecast.add(ep_.gram(k)[k] + ep_.ridge()[k], ep_.pivots()[k]);
        }
        const Floats ep_loss = forecast.ep_loss();
        const Mask ep_alone = ep_loss < splat(settings_.ep_alone_below);
        // Where EP has little to mend, one bolder update does the work of two.
        const Mask easy = ep_loss < splat(priors_ ? 0 : settings_.one_update_below);
        const Floats trust = hn::IfThenElse(
            easy, splat(4.0F / 3), hn::IfThenElse(ep_alone, splat(1), forecast.trust()));
        for (int update = 0; update < settings_.guiding_updates; ++update) {
            chosen &= refine(trust);
        }
        const LaneSet sampled = chosen & ~lane_bits(ep_alone);
        Floats ep_share = splat(1);
        if (sampled != 0) {
            const Floats scatter = sample(sampled, ep_loss, forecast.caution(settings_), report);
            ep_share = hn::IfThenElse(lane_mask(sampled), scatter / (scatter + ep_loss), ep_share);
        }
        for (int update = settings_.guiding_updates;
             update < settings_.updates && (chosen & ~lane_bits(easy)) != 0;
             ++update) {
            chosen &= refine(hn::IfThenZeroElse(easy, splat(1)));
        }
        const Mask blended = lane_mask(sampled);
        const Mask written = lane_mask(chosen);
        const auto blend = [&](Floats ep, Floats drawn) HWY_ATTR {
            return hn::IfThenElse(blended, hn::MulAdd(ep_share, ep - drawn, drawn), ep);
        };
        ep_.for_each_bit([&](int bit, BitMasses ep) HWY_ATTR {
            const BitMasses both{ blend(ep.zero, masses_[0][bit]), blend(ep.one, masses_[1][bit]) };
            output_.set(bit, priors_.output(bit, both.llr(), vectors.soft, clip_), written);
        });
        return chosen;
    }

private:
    LaneSet refine(Floats trust)
    {
        interrupt_.spend(std::int64_t{ shape_.dims } * shape_.dims * shape_.dims / 8);
        return ep_.refine(splat(settings_.damping) * trust);
    }

    /// Fills masses_ in the chosen lanes, and returns the loss that is expected of them.
    Floats sample(LaneSet chosen, Floats ep_loss, Floats caution, Report& report)
    {
        std::array<float, lanes> loss{};
        std::array<float, lanes> cautions{};
        store(loss.data(), ep_loss);
        store(cautions.data(), caution);
        trees_.make(chosen, sampler_.conditions(bool(priors_)));
        for (; chosen != 0; chosen &= chosen - 1) {
            const int lane = __builtin_ctz(chosen);
            loss[lane] = sampler_.run(trees_[lane],
                                      { settings_.tolerance_beside(loss[lane]), cautions[lane] },
                                      sampled_[lane],
                                      sampled_[lanes + lane],
                                      report);
        }
        for (int value = 0; value < 2; ++value) {
            std::array<const void*, lanes> by_lane{};
            for (int lane = 0; lane < lanes; ++lane) {
                by_lane[lane] = sampled_[value * lanes + lane];
            }
            gather(by_lane.data(), round_up(shape_.bits, 4), masses_[value]);
        }
        return load(loss.data());
    }

    const Shape shape_;
    const PosteriorSettings settings_;
    float clip_;
    Interrupt& interrupt_;
    LaneOutput& output_;
    LanePriors priors_;
    LaneEp ep_;
    TreesFromEp trees_;
    SampledPosterior sampler_;
    Matrix<float> sampled_; ///< [value][lane][bit]
    LanesArray masses_;     ///< [value][bit]
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
