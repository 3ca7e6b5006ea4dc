// Algorithm 1 of Zhou, Liang, Zhang, Wen and Jin, "Gradient-Based Markov Chain Monte Carlo for
// MIMO Detection", with its sample augmentation, early stopping and soft output.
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
    explicit Settings(const OptionReader& options)
        : samplers(options.integer("samplers")),
          iterations(options.integer("iterations")),
          descents(options.integer("descents")),
          augment(options.flag("augment")),
          early_stop(options.flag("early_stop")),
          inverse_walk(options.choice("walk") == "inverse"),
          momentum(options.number("momentum")),
          eta(options.number("eta")),
          mmse_start(options.choice("init") == "mmse"),
          massive(options.flag("massive"))
    {
    }

    int samplers;   ///< P
    int iterations; ///< S
    int descents;   ///< Ng
    bool augment;
    bool early_stop;
    bool inverse_walk;
    double momentum; ///< rho
    double eta;
    bool mmse_start;
    bool massive;
};

class NagPaper final : public Algorithm {
public:
    explicit NagPaper(const Setup& setup)
        : Algorithm(setup),
          settings_(setup.options),
          walk_inputs_(settings_.inverse_walk ? 2 * shape_.nr : shape_.dims),
          random_(setup.seed, walk_inputs_),
          residual_(model_),
          nesterov_(model_, settings_.momentum),
          walk_(shape_, walk_inputs_),
          mmse_(model_),
          inverse_(walk_inputs_, shape_.dims),
          chains_(make_chains(settings_.samplers, shape_.dims)),
          scratch_(2, shape_.dims),
          z_(scratch_[0]),
          sample_(scratch_[1]),
          list_(model_, observation_)
    {
        if (settings_.inverse_walk && (shape_.nt != shape_.nr || settings_.massive)) {
            reject("walk='inverse' needs nt == nr and massive=False");
        }
    }

    bool prepare() override
    {
        residual_.prepare();
        const double rate = learning_rate();
        nesterov_.prepare([&](int) { return rate; });
        if (settings_.inverse_walk) {
            prepare_inverse_walk();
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
        for (int i = 1; i <= settings_.iterations; ++i) {
            for (Chains& chains : chains_) {
                interrupt_.spend(std::int64_t{ shape_.dims } * shape_.dims * settings_.descents);
                descend(chains);
                walk(chains, i);
                accept(chains, i);
                adapt(chains);
            }
            ++report.iterations;
            if (settings_.early_stop && converged()) {
                break;
            }
        }
        if (soft) {
            list_.reduce().write_soft(
                llr, no_cost, static_cast<float>(unrivalled_cost / model_.noise()));
        } else {
            list_.reduce().write_hard(llr);
        }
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

    /// Step 1. The momentum carries over from the last iteration, accepted or not.
    void descend(Chains& chains)
    {
        const Floats top = splat(shape_.widest.top());
        const Lanes sample = sample_;
        nesterov_.start(chains.x, z_, chains.velocity);
        for (int t = 1; t < settings_.descents; ++t) {
            nesterov_.descend<false>(z_, chains.velocity, [&](Index k, Floats z) HWY_ATTR {
                sample.set(k, nearest_level(z, top));
                return z;
            });
            if (settings_.augment) {
                collect(chains, sample, residual_.cost(sample));
            }
        }
        nesterov_.descend<true>(z_, chains.velocity, [](Index, Floats z) HWY_ATTR { return z; });
    }

    /// Step 2.
    void walk(Chains& chains, int iteration)
    {
        const float* w = random_.normal(observation_.key, iteration, chains.group) + chains.lane;
        walk_.propose(z_, load(chains.step.data()), w, sample_);
    }

    /// Step 3. The temperature is 1, not the noise variance.
    void accept(Chains& chains, int iteration)
    {
        const float* u = random_.uniform(observation_.key, iteration, chains.group) + chains.lane;
        const Floats before = load(chains.cost.data());
        const Floats proposed = residual_.cost(sample_);
        const Mask moves = accepts(proposed - before, splat(1), u);
        copy_lanes(moves, sample_, chains.x, shape_.dims);
        const Floats cost = hn::IfThenElse(moves, proposed, before);
        store(chains.cost.data(), cost);
        collect(chains, chains.x, cost);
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
        float best = no_cost;
        for (const Chains& chains : chains_) {
            best = std::min(best, least(load(chains.best.data())));
        }
        int agreeing = 0;
        for (const Chains& chains : chains_) {
            agreeing += count(load(chains.best.data()) == splat(best));
        }
        return 2 * agreeing > settings_.samplers &&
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

    /// M = H^-1 = G^-1 H^T, with its columns scaled to unit norm.
    void prepare_inverse_walk()
    {
        for (int column = 0; column < walk_inputs_; ++column) {
            double* out = inverse_[column];
            residual_.cholesky().solve(model_.channel()[column], out);
            const double norm = std::sqrt(std::inner_product(out, out + shape_.dims, out, 1e-60));
            std::for_each(out, out + shape_.dims, [&](double& entry) { entry /= norm; });
        }
        walk_.set_matrix([&](int row, int column) { return inverse_[column][row]; });
    }

    const Settings settings_;
    int walk_inputs_;
    RandomPool random_;
    Residual residual_;
    Nesterov nesterov_;
    RandomWalk walk_;
    GaussianPosterior mmse_;
    Matrix<double> inverse_;
    std::vector<Chains> chains_;
    LanesArray scratch_;
    Lanes z_;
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
