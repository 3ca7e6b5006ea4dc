// The default detector: NAG-MCMC with seeded chains. docs/algorithms.md explains each stage.
#include "detection/algorithm.h"
#include "detection/search/nag_settings.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/algorithms/nag.cc"
#include <hwy/foreach_target.h>

#include "detection/search/seeded_chains-inl.h"
#include "detection/search/seeds-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

class Nag final : public PerVector {
public:
    Nag(const Setup& setup, const NagSettings& settings)
        : PerVector(setup.model),
          settings_(settings),
          draws_(setup.seed, Seeds::groups * shape_.dims),
          list_(model_, observation_),
          posterior_(model_),
          tree_(shape_),
          seeds_(shape_, observation_.prior),
          chains_(model_, observation_, settings, draws_, list_)
    {
    }

    bool prepare() override
    {
        posterior_.reset();
        chains_.reset();
        return true;
    }

private:
    void detect_one(bool soft, float* llr, Report& report) override
    {
        // A prior can make up for any cost, so with one no sample is too poor to keep.
        const double reach = observation_.prior ? HUGE_VAL : settings_.clip * model_.noise();
        margin_ = soft ? static_cast<float>(reach) : 0;
        list_.clear(margin_);
        chains_.clear();

        posterior_.infer(observation_);
        const NagSettings::Budget budget = soft ? settings_.soft : settings_.hard;
        if (!draw_seeds(soft, budget, report)) {
            run_chains(budget.iterations, report);
        }

        BitCosts& costs = list_.reduce();
        if (soft) {
            costs.add_neighbours();
            costs.write_soft(llr, settings_.clip, settings_.clip);
        } else {
            costs.write_hard(llr);
        }
    }

    /// Returns whether the draws have settled the vector.
    bool draw_seeds(bool soft, NagSettings::Budget budget, Report& report)
    {
        if (budget.draws == 0) {
            return false;
        }
        tree_.set(posterior_);
        seeds_.set(tree_);
        // A draw's chance falls with its cost. So once the best sample has come up often enough,
        // a better one would have come up too. The rivals that LLRs need are rarer.
        const int wanted = settings_.agreement * (soft ? 4 : 1);
        int hits = 0;
        for (int batch = 0; batch * Seeds::batch < budget.draws; ++batch) {
            const float before = list_.best_cost();
            const float* noise = draws_.normal(observation_.key, 0, batch);
            seeds_.draw(tree_, amplitude(batch, soft), noise, batch == 0);
            report.iterations += Seeds::groups;
            for (int i = 0; i < Seeds::vectors; ++i) {
                list_.add(seeds_.sample(i), seeds_.cost(i));
            }
            hits = list_.best_cost() < before ? 0 : hits;
            for (int i = 0; i < Seeds::vectors; ++i) {
                hits += count(seeds_.cost(i) <= splat(list_.best_cost()));
            }
            const bool proven = list_.best_cost() + margin_ < tree_.second_best_bound();
            if (proven || (hits >= wanted && fits(0.5 + batch))) {
                return true;
            }
            for (int i = 0; budget.iterations > 0 && i < Seeds::vectors; ++i) {
                chains_.offer(batch * Seeds::vectors + i, seeds_.sample(i), seeds_.cost(i));
            }
        }
        return false;
    }

    /// A hard decision that the first batch has not settled may lie farther out. A poor fit also
    /// hints at more noise than the user stated.
    float amplitude(int batch, bool soft) const
    {
        const double seen = batch == 0 ? 0 : list_.best_cost() / (2.0 * shape_.nr);
        const double widening = soft ? 1 : std::min(1 + 0.05 * batch, 1.25);
        const double deviation = std::sqrt(std::max(model_.noise(), seen));
        return static_cast<float>(settings_.spread * widening * deviation);
    }

    void run_chains(int iterations, Report& report)
    {
        if (iterations == 0 && list_.best_cost() < no_cost) {
            return;
        }
        // Chains wander more freely than draws, so fewer of them have to agree.
        const int wanted = 1 + settings_.agreement / 4;
        chains_.start(posterior_.mean());
        for (int i = 1; i <= iterations; ++i) {
            chains_.iterate(i);
            ++report.iterations;
            if (chains_.agreeing() >= wanted && fits(2 + i / 8.0)) {
                return;
            }
        }
    }

    /// Whether the best cost is within so many standard deviations of the noise's own.
    bool fits(double deviations) const
    {
        return list_.best_cost() < (shape_.nr + deviations * std::sqrt(shape_.nr)) * model_.noise();
    }

    const NagSettings settings_;
    Draws draws_;
    SampleList list_;
    GaussianPosterior posterior_;
    Tree tree_;
    Seeds seeds_;
    SeededChains chains_;
    float margin_ = 0;
};

} // namespace

AlgorithmPtr new_nag(const Setup& setup, const NagSettings& settings)
{
    return std::make_unique<Nag>(setup, settings);
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(new_nag);
AlgorithmPtr make_nag(const Setup& setup)
{
    const NagSettings settings(setup.model.shape(), setup.options);
    if (setup.model.shape().nt <= 2) {
        return make_two_stream(setup.model, settings.clip);
    }
    return HWY_DYNAMIC_DISPATCH(new_nag)(setup, settings);
}

} // namespace gr::nagmcmc::kernel
#endif
