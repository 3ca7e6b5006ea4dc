// The linear detectors: MMSE and zero-forcing, with max-log LLRs for each stream alone.
#include "detection/algorithm.h"
#include "detection/prepare/gaussian_posterior.h"
#include "numerics/arguments.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/algorithms/linear.cc"
#include <hwy/foreach_target.h>

#include "detection/prepare/lane_posterior-inl.h"
#include "detection/soft/lane_output-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

namespace {

class LinearLanes final : public LaneAlgorithm {
public:
    LinearLanes(const Shape& shape, double strength)
        : shape_(shape),
          system_(shape),
          posterior_(shape, system_, strength, most_enhancement),
          output_(shape)
    {
    }

    int width() const override { return lanes; }

    LaneSet detect(const LaneVectors& vectors, Report& /*report*/) override
    {
        const LaneSet usable = system_.load(vectors);
        if (vectors.new_channels) {
            conditioned_ = posterior_.factor(system_.channels().noise());
        }
        posterior_.solve();
        const Floats precision = reciprocal(system_.channels().noise());
        for (int t = 0; t < shape_.nt; ++t) {
            // Without its own ridge, a stream's marginal is the unbiased estimate and its variance.
            const Floats weight = reciprocal(posterior_.inverse().triangle_row(t)[t].re);
            const Floats curvature =
                hn::Max(weight - posterior_.ridge()[t], hn::Zero(df)) * precision;
            const Floats flatness = reciprocal(curvature);
            const Complex slope = scaled(posterior_.mean()[t], weight * precision);
            const Stream& stream = shape_.streams[t];
            for (int a = 0; a < stream.axes; ++a) {
                const Axis axis = shape_.axes[stream.first_dim + a];
                const Floats centre = splat(axis.top() / 2);
                const Floats pull = a == 0 ? slope.re : slope.im;
                const Floats level =
                    nearest_level(hn::MulAdd(pull, flatness, centre), splat(axis.top()));
                demap(axis,
                      level,
                      curvature,
                      hn::NegMulAdd(curvature, level - centre, pull),
                      [&](int bit, Floats llr, Floats /*sign*/)
                          HWY_ATTR { output_.set(axis.first_bit + bit, llr); });
            }
        }
        output_.write(vectors);
        return usable & conditioned_;
    }

private:
    /// Rounding then moves an LLR by no more than about 0.1% of the largest on its axis.
    static constexpr float most_enhancement = 2e3F;

    const Shape shape_;
    LaneSystem system_;
    LanePosterior posterior_;
    LaneOutput output_;
    LaneSet conditioned_ = 0;
};

} // namespace

LaneAlgorithmPtr new_linear_lanes(const Shape& shape, double strength)
{
    return LanePosterior::suits(shape) ? std::make_unique<LinearLanes>(shape, strength) : nullptr;
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

namespace {

class Linear final : public Algorithm {
public:
    /// `strength` is that of GaussianPosterior.
    Linear(const Setup& setup, double strength)
        : Algorithm(setup), posterior_(model_, strength), inverts_(strength == 0)
    {
    }

    bool prepare() override
    {
        posterior_.reset();
        return !inverts_ || invertible();
    }

private:
    /// H is singular if nulling the other streams leaves a stream little more than the ridge.
    bool invertible()
    {
        constexpr double most_ridge_share = 0.02;
        posterior_.factor_for_channel();
        for (int k = 0; k < shape_.dims; ++k) {
            if (posterior_.cholesky().inverse_diagonal()[k] * posterior_.ridge()[k] >
                most_ridge_share) {
                return false;
            }
        }
        return true;
    }

    void detect_one(bool soft, float* llr, Report& /*report*/) override
    {
        posterior_.infer(observation_);
        posterior_.write_llr(observation_, soft, llr);
    }

    GaussianPosterior posterior_;
    bool inverts_;
};

HWY_EXPORT(new_linear_lanes);

Stages make_linear(const Setup& setup, double strength)
{
    return { std::make_unique<Linear>(setup, strength),
             HWY_DYNAMIC_DISPATCH(new_linear_lanes)(setup.model.shape(), strength) };
}

} // namespace

Stages make_mmse(const Setup& setup) { return make_linear(setup, 1); }

Stages make_zf(const Setup& setup)
{
    const Shape& shape = setup.model.shape();
    if (shape.nr < shape.nt) {
        reject("zf needs nr >= nt, but nr is ", shape.nr, " and nt is ", shape.nt);
    }
    return make_linear(setup, 0);
}

} // namespace gr::nagmcmc::kernel
#endif
