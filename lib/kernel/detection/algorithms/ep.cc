// Expectation propagation (Cespedes, Olmos, Sanchez-Fernandez and Perez-Cruz, 2014).
#include "detection/algorithm.h"
#include "detection/prepare/gaussian_posterior.h"

#include <algorithm>

namespace gr::nagmcmc::kernel {
namespace {

class ExpectationPropagation final : public Algorithm {
public:
    explicit ExpectationPropagation(const Setup& setup)
        : Algorithm(setup),
          posterior_(model_),
          iterations_(setup.options.integer("iterations")),
          damping_(setup.options.number("damping")),
          // Where EP settles on a wrong vector it is very sure of it. One stream cannot go wrong
          // in that way.
          clip_(setup.options.clip(clip_unless(shape_.nt == 1)))
    {
    }

    bool prepare() override
    {
        posterior_.reset();
        return true;
    }

private:
    void detect_one(bool soft, float* llr, Report& /*report*/) override
    {
        posterior_.infer(observation_);
        for (int i = 0; i < iterations_; ++i) {
            interrupt_.spend(std::int64_t{ shape_.dims } * shape_.dims * shape_.dims / 8);
            posterior_.refine(observation_, damping_);
        }
        posterior_.write_llr(observation_, soft, llr);
        std::transform(llr, llr + shape_.bits, llr, [&](float value) {
            return std::clamp(value, -clip_, clip_);
        });
    }

    GaussianPosterior posterior_;
    int iterations_;
    double damping_;
    float clip_;
};

} // namespace

Stages make_ep(const Setup& setup) { return { std::make_unique<ExpectationPropagation>(setup) }; }

} // namespace gr::nagmcmc::kernel
