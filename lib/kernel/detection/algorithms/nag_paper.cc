// Algorithm 1 of Zhou, Liang, Zhang, Wen and Jin, "Gradient-Based Markov Chain Monte Carlo for
// MIMO Detection", with its sample augmentation, early stopping and soft output. By default the
// walk, the stopping rule and the rejected proposals are as in the authors' program, which differs
// from their text; docs/paper.md has both.
#include "detection/algorithm.h"
#include "detection/prepare/gaussian_posterior.h"
#include "numerics/arguments.h"

#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/algorithms/nag_paper.cc"
#include <hwy/foreach_target.h>

#include "detection/search/chain_steps-inl.h"
#include "detection/soft/sample_list-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

struct Settings {
    Settings(const OptionReader& options, const Shape& shape)
        : samplers(options.integer("samplers")),
          iterations(options.integer("iterations")),
          descents(options.integer("descents")),
          augment(options.flag("augment")),
          early_stop(options.flag("early_stop")),
          stop_in_descent(options.choice("stopping") == "program"),
          quorum(stop_in_descent ? std::max(samplers / 2, 4) : samplers / 2),
          keep_rejected(options.flag("keep_rejected")),
          momentum(options.number("momentum")),
          eta(options.number("eta", stop_in_descent ? std::sqrt(1.5) : 1.5)),
          mmse_start(options.choice("init") == "mmse"),
          massive(options.flag("massive")),
          inverse_walk(walks_by_inverse(options, shape) && !massive)
    {
        if (massive && options.choice("walk") == "inverse") {
            reject("walk='inverse' needs nt == nr and massive=False");
        }
    }

    int samplers;   ///< P
    int iterations; ///< S
    int descents;   ///< Ng
    bool augment;
    bool early_stop;
    bool stop_in_descent;
    int quorum; ///< more chains than this must agree
    bool keep_rejected;
    double momentum; ///< rho
    double eta;
    bool mmse_start;
    bool massive;
    bool inverse_walk;
};

class NagPaper final : public Algorithm {
public:
    explicit NagPaper(const Setup& setup)
        : Algorithm(setup),
          settings_(setup.options, shape_),
          walk_inputs_(settings_.inverse_walk ? 2 * shape_.nr : shape_.dims),
          random_(setup.seed, walk_inputs_),
          residual_(model_),
          nesterov_(model_, settings_.momentum),
          walk_(shape_, walk_inputs_),
          mmse_(model_),
          chains_(make_chains(settings_.samplers, shape_.dims)),
          scratch_(1, shape_.dims),
          sample_(scratch_[0]),
          list_(model_, observation_)
    {
    }

    bool prepare() override
    {
        residual_.prepare();
        const double rate = learning_rate();
        nesterov_.prepare([&](int) { return rate; });
        if (settings_.inverse_walk) {
            walk_.set_inverse(model_, residual_.cholesky());
        } else if (!settings_.massive) {
            walk_.set_covariance(residual_.cholesky());
        }
        mmse_.reset();
        return true;
    }

private:
    void detect_one(bool soft, float* llr, Report& report) override
    {
        residual_.observe(observation_);
        nesterov_.observe(observation_);
        list_.clear(soft ? no_cost : 0);
        if (settings_.mmse_start) {
            mmse_.infer(observation_);
        }
        for (Chains& chains : chains_) {
            initialise(chains);
        }
        report.iterations += sample();
        if (soft) {
            list_.reduce().write_soft(
                llr, no_cost, static_cast<float>(unrivalled_cost / model_.noise()));
        } else {
            list_.reduce().write_hard(llr);
        }
    }

    /// Algorithm 1. Returns the number of iterations that it began.
    int sample()
    {
        for (int i = 1; i <= settings_.iterations; ++i) {
            if (!descend()) {
                return i;
            }
            for (Chains& chains : chains_) {
                walk(chains, i);
                accept(chains, i);
                adapt(chains);
            }
            if (converged()) {
                return i;
            }
        }
        return settings_.iterations;
    }

    void initialise(Chains& chains)
    {
        const float* uniform = random_.uniform(observation_.key, 0, chains.group) + chains.lane;
        const Floats levels = splat(static_cast<float>(shape_.widest.levels));
        for (int k = 0; k < shape_.dims; ++k, uniform += group_size) {
            const Floats estimate = settings_.mmse_start
                                        ? splat(static_cast<float>(mmse_.mean()[k]))
                                        : hn::Floor(load(uniform) * levels);
            chains.x.set(k, nearest_level(estimate, splat(shape_.widest.top())));
            chains.velocity.set(k, hn::Zero(df));
        }
        chains.best.fill(no_cost);
        const Floats cost = residual_.cost(chains.x);
        store(chains.cost.data(), cost);
        collect(chains, chains.x, cost);
        adapt(chains);
    }

    /// Step 1; false if the search stopped early within it. The momentum carries over from the
    /// last iteration, accepted or not.
    bool descend()
    {
        const Floats top = splat(shape_.widest.top());
        const Lanes sample = sample_;
        for (Chains& chains : chains_) {
            nesterov_.start(chains);
        }
        for (int t = 1; t < settings_.descents; ++t) {
            for (Chains& chains : chains_) {
                interrupt_.spend(std::int64_t{ shape_.dims } * shape_.dims);
                nesterov_.descend<false>(chains, [&](Index k, Floats z) HWY_ATTR {
                    sample.set(k, nearest_level(z, top));
                    return z;
                });
                if (settings_.augment) {
                    collect(chains, sample, residual_.cost(sample));
                }
            }
            if (settings_.stop_in_descent && converged()) {
                return false;
            }
        }
        for (Chains& chains : chains_) {
            interrupt_.spend(std::int64_t{ shape_.dims } * shape_.dims);
            nesterov_.descend<true>(chains, [](Index, Floats z) HWY_ATTR { return z; });
        }
        return true;
    }

    /// Step 2.
    void walk(Chains& chains, int iteration)
    {
        const float* w = random_.normal(observation_.key, iteration, chains.group) + chains.lane;
        walk_.propose(chains.z, load(chains.step.data()), w, sample_);
    }

    /// Step 3. The temperature is 1, not the noise variance.
    void accept(Chains& chains, int iteration)
    {
        const float* u = random_.uniform(observation_.key, iteration, chains.group) + chains.lane;
        const Floats before = load(chains.cost.data());
        const Floats proposed = residual_.cost(sample_);
        const Mask moves = accepts(proposed - before, splat(1), u);
        copy_lanes(moves, sample_, chains.x, shape_.dims);
        store(chains.cost.data(), hn::IfThenElse(moves, proposed, before));
        collect(chains,
                sample_,
                settings_.keep_rejected ? proposed
                                        : hn::IfThenElse(moves, proposed, splat(no_cost)));
    }

    /// Step 4.
    void adapt(Chains& chains) const
    {
        store(chains.step.data(), walk_.step_size(load(chains.cost.data())));
    }

    HWY_INLINE void collect(Chains& chains, Lanes x, Floats cost)
    {
        cost = chains.mask(cost);
        store(chains.best.data(), hn::Min(load(chains.best.data()), cost));
        list_.add(x, list_.with_prior(x, cost));
    }

    /// Early stopping: most samplers share the best sample, and it is near enough to y.
    /// Equal samples have equal costs, so comparing costs is enough.
    bool converged() const
    {
        if (!settings_.early_stop) {
            return false;
        }
        Floats lowest = splat(no_cost);
        for (const Chains& chains : chains_) {
            lowest = hn::Min(lowest, load(chains.best.data()));
        }
        const float best = least(lowest);
        int agreeing = 0;
        for (const Chains& chains : chains_) {
            agreeing += count(load(chains.best.data()) == splat(best));
        }
        return agreeing > settings_.quorum &&
               best < settings_.eta * settings_.eta * shape_.nr * model_.noise();
    }

    /// tau = 1 / |H^H H|_F, or with `massive` the same of its diagonal.
    double learning_rate() const
    {
        double all = 1e-60;
        double diagonal = 1e-60;
        for (int k = 0; k < shape_.dims; k += shape_.streams[0].axes) {
            const double* row = model_.gram()[k];
            all += std::inner_product(row, row + shape_.dims, row, 0.0);
            diagonal += row[k] * row[k];
        }
        // The descent diverges beyond 4/3 over the largest eigenvalue, which a correlated
        // channel would reach under the diagonal approximation.
        const double rate = 1 / std::sqrt(all);
        constexpr double stable = 1.3;
        return settings_.massive ? std::min(1 / std::sqrt(diagonal), stable * rate) : rate;
    }

    const Settings settings_;
    int walk_inputs_;
    RandomPool random_;
    Residual residual_;
    Nesterov nesterov_;
    RandomWalk walk_;
    GaussianPosterior mmse_;
    std::vector<Chains> chains_;
    LanesArray scratch_;
    Lanes sample_;
    SampleList list_;
};

} // namespace

AlgorithmPtr new_nag_paper(const Setup& setup) { return std::make_unique<NagPaper>(setup); }

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(new_nag_paper);
Stages make_nag_paper(const Setup& setup) { return { HWY_DYNAMIC_DISPATCH(new_nag_paper)(setup) }; }

} // namespace gr::nagmcmc::kernel
#endif
