// The Markov chains of `nag`. They take the paper's four steps, with these changes: they start
// from seeds, each dimension has its own learning rate, the descent stays inside the
// constellation's square, the walk is regularised by the noise, and priors count in the test.
#if defined(NAGMCMC_SEEDED_CHAINS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_SEEDED_CHAINS_INL_H
#undef NAGMCMC_SEEDED_CHAINS_INL_H
#else
#define NAGMCMC_SEEDED_CHAINS_INL_H
#endif

#include "chain_steps-inl.h"
#include "detection/interrupt.h"
#include "detection/prepare/gaussian_posterior.h"
#include "detection/soft/sample_list-inl.h"
#include "nag_settings.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

class SeededChains {
public:
    SeededChains(const Model& model,
                 const Observation& observation,
                 const NagSettings& settings,
                 const RandomPool& random,
                 SampleList& list,
                 Interrupt& interrupt)
        : model_(model),
          observation_(observation),
          random_(random),
          list_(list),
          interrupt_(interrupt),
          n_(model.shape().dims),
          descents_(settings.descents),
          agreement_(settings.chain_agreement()),
          top_(tops(model.shape())),
          residual_(model),
          nesterov_(model, momentum),
          walk_(model.shape(), n_),
          mmse_(model),
          chains_(make_chains(settings.samplers, n_)),
          scratch_(1, n_),
          sample_(scratch_[0]),
          power_(2, n_)
    {
    }

    /// The model has changed. Most vectors never need chains, so preparing waits until one does.
    void reset() { prepared_ = false; }

    /// Forgets the seeds.
    void clear()
    {
        for (Chains& chains : chains_) {
            chains.cost.fill(no_cost);
        }
    }

    /// Each chain keeps the best of the seeds that fall to it, which keeps the starts diverse.
    HWY_INLINE void offer(int index, Lanes seeds, Floats cost)
    {
        const int slots = round_up(static_cast<int>(chains_.size()), group_size / lanes);
        if (const std::size_t slot = index % slots; slot < chains_.size()) {
            Chains& chains = chains_[slot];
            const Floats held = load(chains.cost.data());
            copy_lanes(cost < held, seeds, chains.x, n_);
            store(chains.cost.data(), hn::Min(cost, held));
        }
    }

    /// Iterates until several chains agree on a sample that fits the noise, and then returns true,
    /// or until the budget is spent. Chains that got no seed start from `estimate`.
    bool run(const Vector<double>& estimate, const NagSettings::Budget& budget, Report& report)
    {
        start(estimate);
        for (int i = 1; i <= budget.most_iterations; ++i) {
            iterate(i);
            ++report.iterations;
            const double deviations = NagSettings::misfit + i * tolerance_per_iteration;
            const bool fit =
                fits(list_.best_cost() / model_.noise(), model_.shape().nr, deviations);
            // If most chains agree on a poor fit, the noise has been understated.
            if (agreeing() >= (fit ? agreement_ : 4 * agreement_)) {
                return true;
            }
            if (fit && i >= budget.iterations) {
                break;
            }
        }
        return false;
    }

private:
    void start(const Vector<double>& estimate)
    {
        if (!prepared_) {
            prepare();
        }
        residual_.observe(observation_);
        nesterov_.observe(observation_);
        for (Chains& chains : chains_) {
            const Mask seeded = load(chains.cost.data()) < splat(no_cost);
            for (int k = 0; k < n_; ++k) {
                const Floats level =
                    nearest_level(splat(static_cast<float>(estimate[k])), splat(top_[k]));
                chains.x.set(k, hn::IfThenElse(seeded, chains.x[k], level));
                chains.velocity.set(k, hn::Zero(df));
            }
            chains.best.fill(no_cost);
            store(chains.cost.data(), collect(chains, chains.x));
        }
    }

    void iterate(int iteration)
    {
        for (Chains& chains : chains_) {
            interrupt_.spend(std::int64_t{ n_ } * n_ * descents_);
            descend(chains);
            const float* w =
                random_.normal(observation_.key, iteration, chains.group) + chains.lane;
            const float* u =
                random_.uniform(observation_.key, iteration, chains.group) + chains.lane;
            const Floats before = load(chains.cost.data());
            walk_.propose(chains.z, walk_.step_size(before) * splat(walk_scale), w, sample_);

            const Floats temperature =
                splat(static_cast<float>(model_.shape().nt) * temperature_per_stream);
            const Floats proposed = collect(chains, sample_);
            const Mask moves = accepts(proposed - before, temperature, u);
            copy_lanes(moves, sample_, chains.x, n_);
            store(chains.cost.data(), hn::IfThenElse(moves, proposed, before));
        }
    }

    /// How many chains have met the best sample of the list.
    int agreeing() const
    {
        // A seed's cost was rounded differently from a chain's.
        const float best = list_.best_cost() * 1.001F + static_cast<float>(0.01 * model_.noise());
        int total = 0;
        for (const Chains& chains : chains_) {
            total += count(load(chains.best.data()) <= splat(best));
        }
        return total;
    }

    // Tuned at 64x64 16-QAM, where the chains do the work.
    static constexpr double momentum = 0.75;
    static constexpr double rate_scale = 0.7; ///< of 1 / the largest eigenvalue
    static constexpr float walk_scale = 0.85F;
    static constexpr int descents_per_sample = 3;
    /// Large systems do best when chains seldom refuse a move.
    static constexpr float temperature_per_stream = 0.125F;
    /// One vector in fifty has so much noise that even the sent one misfits, so the bar sinks.
    static constexpr double tolerance_per_iteration = 1.0 / 256;
    static constexpr int power_iterations = 8;

    /// A stream that the channel has lost must not get an infinite learning rate.
    double curvature(int k) const { return model_.gram()[k][k] + 1e-12; }

    void prepare()
    {
        residual_.prepare();
        const double rate = rate_scale / largest_eigenvalue();
        nesterov_.prepare([&](int k) { return rate / curvature(k); });
        mmse_.reset();
        mmse_.factor_for_channel();
        walk_.set_covariance(mmse_.cholesky());
        prepared_ = true;
    }

    /// Of G scaled to a unit diagonal, by power iteration.
    double largest_eigenvalue()
    {
        double* vector = power_[0];
        double* product = power_[1];
        std::copy_n(random_.normal(0, 0, 0), n_, vector);
        double norm = 1;
        for (int round = 0; round < power_iterations; ++round) {
            combine_rows(model_.gram(), vector, n_, n_, product);
            double squares = 1e-60;
            for (int k = 0; k < n_; ++k) {
                vector[k] = product[k] / curvature(k);
                squares += vector[k] * product[k];
            }
            norm = std::sqrt(squares);
            std::for_each(vector, vector + n_, [&](double& entry) { entry /= norm; });
        }
        return std::max(norm, 1.0);
    }

    void descend(Chains& chains)
    {
        const float* top = top_.data();
        const Lanes sample = sample_;
        const auto confine = [&](Index k, Floats z) HWY_ATTR {
            z = clamp(z, hn::Zero(df), splat(top[k]));
            sample.set(k, hn::Round(z));
            return z;
        };
        nesterov_.start(chains);
        for (int left = descents_ - 1; left > 0; --left) {
            nesterov_.descend<false>(chains, confine);
            if (left % descents_per_sample == 0) {
                collect(chains, sample);
            }
        }
        nesterov_.descend<true>(chains, confine);
        collect(chains, sample);
    }

    HWY_INLINE Floats collect(Chains& chains, Lanes x)
    {
        const Floats cost = list_.with_prior(x, residual_.cost(x));
        store(chains.best.data(), hn::Min(load(chains.best.data()), chains.mask(cost)));
        list_.add(x, chains.mask(cost));
        return cost;
    }

    const Model& model_;
    const Observation& observation_;
    const RandomPool& random_;
    SampleList& list_;
    Interrupt& interrupt_;
    int n_;
    int descents_;
    int agreement_;
    Vector<float> top_;
    bool prepared_ = false;
    Residual residual_;
    Nesterov nesterov_;
    RandomWalk walk_;
    GaussianPosterior mmse_;
    std::vector<Chains> chains_;
    LanesArray scratch_;
    Lanes sample_;
    Matrix<double> power_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
