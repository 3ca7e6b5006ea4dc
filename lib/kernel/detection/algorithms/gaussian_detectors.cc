// The detectors that read LLRs off a Gaussian posterior: zero-forcing, MMSE, and expectation
// propagation (Cespedes, Olmos, Sanchez-Fernandez and Perez-Cruz, 2014).
#include "detection/algorithm.h"
#include "detection/prepare/gaussian_posterior.h"
#include "numerics/arguments.h"

#include <algorithm>

namespace gr::nagmcmc::kernel {
namespace {

class GaussianDetector : public PerVector {
public:
    GaussianDetector(const Model& model,
                     double strength,
                     int updates = 0,
                     double damping = 0,
                     float clip = no_cost)
        : PerVector(model),
          posterior_(model, strength),
          updates_(updates),
          damping_(damping),
          clip_(clip)
    {
    }

    bool prepare() override
    {
        posterior_.reset();
        return true;
    }

protected:
    void detect_one(bool soft, float* llr, Report& /*report*/) override
    {
        posterior_.infer(observation_);
        for (int i = 0; i < updates_; ++i) {
            posterior_.refine(observation_, damping_);
        }
        posterior_.write_llr(observation_, soft, llr);
        if (clip_ < no_cost) {
            std::transform(llr, llr + shape_.bits(), llr, [&](float value) {
                return std::clamp(value, -clip_, clip_);
            });
        }
    }

    GaussianPosterior posterior_;

private:
    int updates_;
    double damping_;
    float clip_;
};

class ZeroForcing final : public GaussianDetector {
public:
    explicit ZeroForcing(const Model& model) : GaussianDetector(model, 0)
    {
        if (shape_.nr < shape_.nt) {
            reject("zf needs nr >= nt, but nr is ", shape_.nr, " and nt is ", shape_.nt);
        }
    }

    /// H is singular if nulling the other streams leaves a stream little more than the ridge.
    bool prepare() override
    {
        posterior_.reset();
        posterior_.factor_for_channel();
        for (int k = 0; k < shape_.dims; ++k) {
            if (posterior_.cholesky().inverse_diagonal()[k] * posterior_.ridge()[k] > 0.02) {
                return false;
            }
        }
        return true;
    }
};

} // namespace

AlgorithmPtr make_zf(const Setup& setup) { return std::make_unique<ZeroForcing>(setup.model); }

AlgorithmPtr make_mmse(const Setup& setup)
{
    return std::make_unique<GaussianDetector>(setup.model, 1);
}

AlgorithmPtr make_ep(const Setup& setup)
{
    const int iterations = setup.options.integer("iterations", 10, 0, 1000);
    const double damping = setup.options.number("damping", 0.2, 0, 1);
    // Where EP settles on a wrong vector it is very sure of it. Unclipped, such LLRs make a coded
    // link's errors rise with the SNR. One stream cannot go wrong in that way.
    const float clip = setup.options.clip(setup.model.shape().nt == 1 ? no_cost : 12);
    return std::make_unique<GaussianDetector>(setup.model, 1, iterations, damping, clip);
}

} // namespace gr::nagmcmc::kernel
