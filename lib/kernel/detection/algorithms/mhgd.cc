// Metropolis-Hastings with preconditioned gradient descent (Gowda, Krishnamurthy and Belogolovy,
// 2021), as the NAG-MCMC paper describes it.
#include "detection/algorithm.h"
#include "detection/prepare/gaussian_posterior.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/algorithms/mhgd.cc"
#include <hwy/foreach_target.h>

#include "detection/search/chain_steps-inl.h"
#include "detection/soft/sample_list-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

class Mhgd final : public Algorithm {
public:
    explicit Mhgd(const Setup& setup)
        : Algorithm(setup),
          n_(shape_.dims),
          chains_(make_chains(setup.options.integer("samplers"), n_)),
          iterations_(setup.options.integer("iterations")),
          inverse_walk_(walks_by_inverse(setup.options, shape_)),
          random_(setup.seed, inverse_walk_ ? 2 * shape_.nr : n_),
          residual_(model_),
          walk_(shape_, inverse_walk_ ? 2 * shape_.nr : n_),
          mmse_(model_),
          damped_(n_),
          column_(n_),
          inverse_(n_, n_),
          minus_gram_(n_, n_),
          preconditioner_(n_, n_),
          matched_(n_),
          scratch_(3, n_),
          list_(model_, observation_)
    {
    }

    bool prepare() override
    {
        residual_.prepare();
        if (inverse_walk_) {
            walk_.set_inverse(model_, residual_.cholesky());
        } else {
            walk_.set_covariance(residual_.cholesky());
        }
        mmse_.reset();
        minus_gram_.fill([&](int row, int column) { return -model_.gram()[column][row]; });

        // W = (H^H H + noise / d^2)^-1, where d is half a level.
        std::fill_n(column_.data(), n_, 4 * model_.noise());
        damped_.factor(model_.gram(), column_.data());
        for (int k = 0; k < n_; ++k) {
            std::fill_n(column_.data(), n_, 0);
            column_[k] = 1;
            damped_.solve(column_.data(), inverse_[k]);
        }
        preconditioner_.fill([&](int row, int column) { return inverse_[column][row]; });
        return true;
    }

private:
    void detect_one(bool soft, float* llr, Report& report) override
    {
        residual_.observe(observation_);
        mmse_.infer(observation_);
        for (int k = 0; k < n_; ++k) {
            matched_[k] = static_cast<float>(observation_.matched[k]);
        }
        list_.clear(soft ? no_cost : 0);
        for (Chains& chains : chains_) {
            run(chains);
        }
        report.iterations += iterations_;
        if (soft) {
            list_.reduce().write_soft(
                llr, no_cost, static_cast<float>(unrivalled_cost / model_.noise()));
        } else {
            list_.reduce().write_hard(llr);
        }
    }

    void run(Chains& chains)
    {
        const Lanes x = chains.x;
        const Lanes z = chains.z;
        const Lanes proposal = scratch_[0];
        for (int k = 0; k < n_; ++k) {
            x.set(k,
                  nearest_level(splat(static_cast<float>(mmse_.mean()[k])),
                                splat(shape_.widest.top())));
        }
        Floats cost = residual_.cost(x);
        list_.add(x, list_.with_prior(x, chains.mask(cost)));
        for (int i = 1; i <= iterations_; ++i) {
            const float* w = random_.normal(observation_.key, i, chains.group) + chains.lane;
            const float* u = random_.uniform(observation_.key, i, chains.group) + chains.lane;
            interrupt_.spend(std::int64_t{ n_ } * n_);
            descend(x, z);
            walk_.propose(z, walk_.step_size(cost), w, proposal);
            const Floats proposed = residual_.cost(proposal);
            const Mask moves = accepts(proposed - cost, splat(1), u);
            copy_lanes(moves, proposal, x, n_);
            cost = hn::IfThenElse(moves, proposed, cost);
            list_.add(x, list_.with_prior(x, chains.mask(cost)));
        }
    }

    /// z = x + step W g with g = H^H r. The step minimises the cost along that line.
    void descend(Lanes x, Lanes z)
    {
        const Lanes gradient = scratch_[1];
        const Lanes direction = scratch_[2];
        Floats slope = hn::Zero(df);
        Floats curvature = splat(1e-30F);
        minus_gram_.multiply(
            x, matched_.data(), [&](Index k, Floats value) HWY_ATTR { gradient.set(k, value); });
        preconditioner_.multiply(gradient, nullptr, [&](Index k, Floats value) HWY_ATTR {
            direction.set(k, value);
            slope = hn::MulAdd(value, gradient[k], slope);
        });
        minus_gram_.multiply(direction, nullptr, [&](Index k, Floats value) HWY_ATTR {
            curvature = hn::NegMulAdd(value, direction[k], curvature);
        });
        const Floats step = slope / hn::Max(curvature, splat(1e-30F));
        for (int k = 0; k < n_; ++k) {
            z.set(k, hn::MulAdd(step, direction[k], x[k]));
        }
    }

    int n_;
    std::vector<Chains> chains_;
    int iterations_;
    bool inverse_walk_;
    RandomPool random_;
    Residual residual_;
    RandomWalk walk_;
    GaussianPosterior mmse_;
    Cholesky damped_;
    Vector<double> column_;
    Matrix<double> inverse_;
    Panels minus_gram_;
    Panels preconditioner_;
    Vector<float> matched_;
    LanesArray scratch_;
    SampleList list_;
};

} // namespace

AlgorithmPtr new_mhgd(const Setup& setup) { return std::make_unique<Mhgd>(setup); }

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(new_mhgd);
Stages make_mhgd(const Setup& setup) { return { HWY_DYNAMIC_DISPATCH(new_mhgd)(setup) }; }

} // namespace gr::nagmcmc::kernel
#endif
