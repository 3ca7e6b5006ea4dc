// `nag` with one vector in each lane. A vector with few likely candidates goes to the search, and
// one with many to expectation propagation.
#include "nag_lanes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/algorithms/nag_lanes.cc"
#include <hwy/foreach_target.h>

#include "detection/posterior/lane_posterior_llr-inl.h"
#include "detection/search/lane_search-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

namespace {

class NagLanes final : public LaneAlgorithm {
public:
    NagLanes(const Setup& setup, const NagSettings& settings)
        : shape_(setup.model.shape()), settings_(settings), system_(shape_), output_(shape_)
    {
        if (searches(true) || searches(false)) {
            search_ = std::make_unique<LaneSearch>(setup, settings, system_, output_);
        }
        if (settings.samples) {
            posterior_ = std::make_unique<LanePosteriorLlr>(setup, settings, system_, output_);
        }
    }

    int width() const override { return lanes; }

    /// With priors, the hard decisions are the signs of the posterior.
    bool takes(bool soft, bool with_prior) const override
    {
        return (searches(soft) && !with_prior) || (posterior_ && (soft || with_prior));
    }

    LaneSet detect(const LaneVectors& vectors, Report& report) override
    {
        LaneSet usable = system_.load(vectors);
        LaneSet wide = usable;
        if (search_ && vectors.prior[0] == nullptr) {
            usable &= search_->prepare(vectors);
            if (vectors.new_channels) {
                wide_ = vectors.soft && posterior_ ? find_wide() : 0;
            }
            wide = usable & wide_;
        }
        LaneSet done = 0;
        if (usable != wide) {
            done = search_->run(vectors, usable & ~wide, report);
            if (vectors.soft && posterior_) {
                wide |= done & search_->doubtful();
                done &= ~wide;
            }
        }
        if (wide != 0) {
            done |= posterior_->run(vectors, wide, report);
        }
        output_.write(vectors);
        return done;
    }

private:
    bool searches(bool soft) const { return LaneSearch::suits(shape_, settings_, soft); }

    /// The lanes whose posterior is too wide for a list of draws, or which EP alone gets right.
    HWY_INLINE LaneSet find_wide() const
    {
        const LanePosterior& mmse = search_->posterior();
        const Floats precision = reciprocal(system_.channels().noise());
        PosteriorForecast forecast(shape_, false);
        for (int t = 0; t < shape_.nt; ++t) {
            forecast.add((mmse.gram(t) + mmse.ridge()[t]) * precision,
                         precision / mmse.inverse_pivot(t));
        }
        return lane_bits(forecast.wide(settings_.posterior));
    }

    const Shape shape_;
    const NagSettings settings_;
    LaneSystem system_;
    LaneOutput output_;
    std::unique_ptr<LaneSearch> search_;
    std::unique_ptr<LanePosteriorLlr> posterior_;
    LaneSet wide_ = 0;
};

} // namespace

LaneAlgorithmPtr new_nag_lanes(const Setup& setup, const NagSettings& settings)
{
    const Shape& shape = setup.model.shape();
    const bool suits = LaneSearch::suits(shape, settings, false) ||
                       (settings.samples && LaneSystem::suits(shape, LaneEp::most_streams));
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
