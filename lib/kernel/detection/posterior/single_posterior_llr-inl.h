#if defined(NAGMCMC_SINGLE_POSTERIOR_LLR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_SINGLE_POSTERIOR_LLR_INL_H
#undef NAGMCMC_SINGLE_POSTERIOR_LLR_INL_H
#else
#define NAGMCMC_SINGLE_POSTERIOR_LLR_INL_H
#endif

#include "detection/algorithm.h"
#include "posterior_forecast-inl.h"
#include "sampled_posterior-inl.h"

#include <optional>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// LanePosteriorLlr for one vector, which is prepared in double precision.
class SinglePosteriorLlr {
public:
    SinglePosteriorLlr(const Setup& setup,
                       const NagSettings& settings,
                       const Observation& observation,
                       GaussianPosterior& ep)
        : model_(setup.model),
          shape_(model_.shape()),
          settings_(settings.posterior),
          clip_(settings.clip),
          interrupt_(setup.interrupt),
          observation_(observation),
          ep_(ep),
          masses_(2, shape_.bits + BitSums::chunk),
          ep_llr_(shape_.bits)
    {
        if (settings.samples) {
            sampling_.emplace(setup, settings);
        }
    }

    /// Follows `ep`, which must have been inferred and not yet refined. Returns whether `write` is
    /// the way to the LLRs. If it is not, a search is, and `blend` then improves its result.
    bool suits()
    {
        PosteriorForecast forecast(shape_, bool(observation_.prior));
        for (int k = 0; k < shape_.dims; ++k) {
            const double root = ep_.cholesky().upper()[k][k];
            forecast.add(over_noise(model_.gram()[k][k] + ep_.ridge()[k]), over_noise(root * root));
        }
        ep_loss_ = hn::GetLane(forecast.ep_loss());
        caution_ = hn::GetLane(forecast.caution(settings_));
        trust_ = hn::GetLane(forecast.trust());
        // Where EP and the chains are about as good, they are good for different vectors.
        ep_share_ = sampling_ ? 0 : hn::GetLane(forecast.share_beside_chains());
        return ep_loss_ < settings_.ep_alone_below || ep_share_ == 1 ||
               (sampling_ && (trust_ > 0 || observation_.prior));
    }

    /// What `blend` will give to EP.
    float ep_share() const { return ep_share_; }

    /// Writes extrinsic LLRs.
    void write(float* llr, Report& report)
    {
        if (!sampling_ || ep_loss_ < settings_.ep_alone_below) {
            refine(settings_.updates, 1);
            return mix(1, llr);
        }
        refine(settings_.guiding_updates, trust_);
        sampling_->tree.set(ep_);
        sampling_->posterior_tree.set(model_, observation_, ep_, sampling_->tree, surest_prior);
        const float scatter =
            sampling_->sampler.run(sampling_->posterior_tree,
                                   { settings_.tolerance_beside(ep_loss_), caution_ },
                                   masses_[0],
                                   masses_[1],
                                   report);
        for (int bit = 0; bit < shape_.bits; ++bit) {
            const BitMasses masses{ splat(masses_[0][bit]), splat(masses_[1][bit]) };
            llr[bit] = hn::GetLane(masses.llr()) -
                       std::clamp(observation_.prior.llr(bit), -surest_prior, surest_prior);
        }
        refine(settings_.updates - settings_.guiding_updates, 1);
        mix(scatter / (scatter + ep_loss_), llr);
    }

    /// Blends EP into the extrinsic LLRs of a search, after which `ep` has had `done` updates.
    void blend(int done, float* llr)
    {
        if (ep_share_ > 0) {
            refine(settings_.updates - done, 1);
            mix(ep_share_, llr);
        }
    }

private:
    struct Sampling {
        Sampling(const Setup& setup, const NagSettings& settings)
            : tree(setup.model.shape()),
              posterior_tree(setup.model.shape()),
              sampler(setup.model.shape(), settings, setup.seed, setup.interrupt)
        {
        }

        Tree tree;
        PosteriorTree posterior_tree;
        SampledPosterior sampler;
    };

    HWY_INLINE Floats over_noise(double cost) const
    {
        return splat(static_cast<float>(cost / model_.noise()));
    }

    void refine(int updates, float trust)
    {
        for (int i = 0; i < updates && trust > 0; ++i) {
            interrupt_.spend(std::int64_t{ shape_.dims } * shape_.dims * shape_.dims / 8);
            ep_.refine(observation_, settings_.damping * trust);
        }
    }

    /// Gives EP this share of each bit's extrinsic probability.
    void mix(double share, float* llr)
    {
        const auto chance = [](double odds) {
            return 1 / (1 + std::exp(-std::clamp(odds, -700.0, 700.0)));
        };
        ep_.write_summed_llr(observation_, ep_llr_.data());
        for (int bit = 0; bit < shape_.bits; ++bit) {
            double mixed = ep_llr_[bit] - observation_.prior.llr(bit);
            if (share < 1) {
                mixed = std::log((share * chance(mixed) + (1 - share) * chance(llr[bit])) /
                                 (share * chance(-mixed) + (1 - share) * chance(-llr[bit])));
            }
            llr[bit] = std::clamp(static_cast<float>(mixed), -clip_, clip_);
        }
    }

    const Model& model_;
    const Shape shape_;
    const PosteriorSettings settings_;
    float clip_;
    Interrupt& interrupt_;
    const Observation& observation_;
    GaussianPosterior& ep_;
    std::optional<Sampling> sampling_;
    Matrix<float> masses_; ///< [value][bit]
    std::vector<float> ep_llr_;
    float ep_loss_ = 0;
    float caution_ = 0;
    float trust_ = 0;
    float ep_share_ = 0;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
