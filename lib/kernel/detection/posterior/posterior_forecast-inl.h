#if defined(NAGMCMC_POSTERIOR_FORECAST_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_POSTERIOR_FORECAST_INL_H
#undef NAGMCMC_POSTERIOR_FORECAST_INL_H
#else
#define NAGMCMC_POSTERIOR_FORECAST_INL_H
#endif

#include "detection/search/posterior_settings.h"
#include "numerics/logarithms-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// What is known of the posterior before any search, from the matrix A = (G + ridge) / noise that
/// MMSE inverts.
class PosteriorForecast {
public:
    HWY_INLINE PosteriorForecast(const Shape& shape, bool with_prior)
        : pivots_(hn::Zero(df)),
          diagonal_(hn::Zero(df)),
          with_prior_(with_prior),
          // Mixed orders and priors make some axes far sharper than the mean, and EP errs on those.
          unevenness_(!shape.uniform ? 4
                      : with_prior   ? 2.5F
                                     : 1)
    {
    }

    /// Takes each entry of A's diagonal, with the pivot that elimination leaves of it.
    HWY_INLINE void add(Floats diagonal, Floats pivot)
    {
        diagonal_ = diagonal_ + rough_log(diagonal);
        pivots_ = pivots_ + rough_log(pivot);
        ++count_;
    }

    /// The mean logarithm of the pivots. A pivot is what an error of one level costs on its axis,
    /// so about (8.5 / e^sharpness)^(axes / 2) candidates are likely.
    HWY_INLINE Floats sharpness() const { return pivots_ * splat(1 / count_); }

    /// The loss of information that expectation propagation (EP) will have. EP is exact if the
    /// streams are orthogonal, and nearly so if very many
    /// candidates are likely. The constants were fitted to 4 and 8 streams at several orders.
    HWY_INLINE Floats ep_loss() const
    {
        constexpr float scale = 1.77e-3F;
        constexpr float slope = 2.3F;
        constexpr float least_coupling = 7e-3F;
        // A sure prior makes its axis sharp, but EP no worse.
        constexpr float sharpest_with_prior = 3.5F;
        const Floats sharp = hn::Min(sharpness(), splat(with_prior_ ? sharpest_with_prior : 8));
        return hn::MulAdd(coupling(), coupling(), splat(least_coupling * least_coupling)) *
               splat(scale * unevenness_) * exp_minus<true>(sharp * splat(-slope));
    }

    /// The share of EP's updates that the guide of the draws takes. In a sharp posterior EP may be
    /// sure of a wrong vector, and would lead the draws away from the right one.
    HWY_INLINE Floats trust() const { return ramp(14, 6); }

    /// The share of EP beside the chains and sweeps of a large system.
    HWY_INLINE Floats share_beside_chains() const { return ramp(6.6F, 5.2F); }

    /// Whether a plain list of draws would miss too much, or EP alone is good enough.
    HWY_INLINE Mask wide(const PosteriorSettings& settings) const
    {
        const Floats effective =
            hn::NegMulAdd(splat(settings.blindness_weight), blindness(), sharpness());
        // A posterior that is sharper than this takes the draws less time than it takes EP.
        constexpr float quickly_drawn = 2.4F;
        const Mask for_ep =
            hn::And(ep_loss() < splat(settings.ep_alone_below), sharpness() < splat(quickly_drawn));
        return hn::Or(for_ep, effective < splat(settings.wide_below));
    }

    /// As in PosteriorSettings. Priors lead the draws to the sent vector, so it is seldom missed.
    HWY_INLINE Floats caution(const PosteriorSettings& settings) const
    {
        const Floats usual = splat(with_prior_ ? -2 : settings.caution);
        return hn::Min(hn::MulAdd(splat(5), blindness(), usual), splat(1));
    }

private:
    /// Independent streams stay below a coupling of about 1. Beyond it, the first decisions are
    /// nearly blind, and many paths must be tried even if few end well.
    HWY_INLINE Floats blindness() const { return hn::Max(coupling() - splat(1.05F), hn::Zero(df)); }

    /// 0 for orthogonal streams, as A's pivots then equal its diagonal.
    HWY_INLINE Floats coupling() const { return (diagonal_ - pivots_) * splat(1 / count_); }

    /// From 0 to 1, as e^sharpness goes from one value to the other.
    HWY_INLINE Floats ramp(float from, float to) const
    {
        const Floats share = (sharpness() - splat(std::log(from))) * splat(1 / std::log(to / from));
        return clamp(share, hn::Zero(df), splat(1));
    }

    Floats pivots_;
    Floats diagonal_;
    bool with_prior_;
    float unevenness_;
    float count_ = 0;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
