// Expectation propagation (Cespedes, Olmos, Sanchez-Fernandez and Perez-Cruz, 2014).
#include "detection/algorithm.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/algorithms/ep.cc"
#include <hwy/foreach_target.h>

#include "detection/prepare/lane_ep-inl.h"
#include "detection/soft/lane_output-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

struct Settings {
    explicit Settings(const Setup& setup)
        : iterations(setup.options.integer("iterations")),
          damping(static_cast<float>(setup.options.number("damping"))),
          // Where EP settles on a wrong vector it is very sure of it. One stream cannot go wrong
          // in that way.
          clip(setup.options.clip(clip_unless(setup.model.shape().nt == 1)))
    {
    }

    int iterations;
    float damping;
    float clip;
};

std::int64_t work_of_update(const Shape& shape)
{
    return std::int64_t{ shape.dims } * shape.dims * shape.dims / 8;
}

class Ep final : public Algorithm {
public:
    explicit Ep(const Setup& setup) : Algorithm(setup), settings_(setup), posterior_(model_) {}

    bool prepare() override
    {
        posterior_.reset();
        return true;
    }

private:
    void detect_one(bool soft, float* llr, Report& /*report*/) override
    {
        posterior_.infer(observation_);
        for (int i = 0; i < settings_.iterations; ++i) {
            interrupt_.spend(work_of_update(shape_));
            posterior_.refine(observation_, settings_.damping);
        }
        posterior_.write_summed_llr(observation_, llr);
        for (int bit = 0; soft && bit < shape_.bits; ++bit) {
            llr[bit] =
                std::clamp(llr[bit] - observation_.prior.llr(bit), -settings_.clip, settings_.clip);
        }
    }

    const Settings settings_;
    GaussianPosterior posterior_;
};

class EpLanes final : public LaneAlgorithm {
public:
    explicit EpLanes(const Setup& setup)
        : shape_(setup.model.shape()),
          settings_(setup),
          interrupt_(setup.interrupt),
          system_(shape_),
          priors_(shape_, surest_prior, surest_prior),
          ep_(shape_, system_, priors_, GaussianPosterior::usual_least_variance, most_enhancement),
          output_(shape_)
    {
    }

    int width() const override { return lanes; }
    bool takes(bool /*soft*/, bool /*with_prior*/) const override { return true; }

    LaneSet detect(const LaneVectors& vectors, Report& /*report*/) override
    {
        LaneSet usable = system_.load(vectors) & priors_.load(vectors);
        usable &= ep_.start();
        for (int i = 0; usable != 0 && i < settings_.iterations; ++i) {
            interrupt_.spend(work_of_update(shape_));
            usable &= ep_.refine(splat(settings_.damping));
        }
        ep_.for_each_bit([&](int bit, BitMasses masses) HWY_ATTR {
            output_.set(bit, priors_.output(bit, masses.llr(), vectors.soft, settings_.clip));
        });
        output_.write(vectors);
        return usable;
    }

private:
    static constexpr float most_enhancement = 2e3F;

    const Shape shape_;
    const Settings settings_;
    Interrupt& interrupt_;
    LaneSystem system_;
    LanePriors priors_;
    LaneEp ep_;
    LaneOutput output_;
};

} // namespace

Stages new_ep(const Setup& setup)
{
    const bool suits = LaneSystem::suits(setup.model.shape(), LaneEp::most_streams) &&
                       Settings(setup).clip <= largest_summed_llr;
    return { std::make_unique<Ep>(setup), suits ? std::make_unique<EpLanes>(setup) : nullptr };
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(new_ep);
Stages make_ep(const Setup& setup) { return HWY_DYNAMIC_DISPATCH(new_ep)(setup); }

} // namespace gr::nagmcmc::kernel
#endif
