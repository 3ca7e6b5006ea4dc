// The default detector: NAG-MCMC with seeded chains. docs/algorithms.md explains each stage.
#include "detection/search/nag_settings.h"
#include "exact.h"
#include "nag_lanes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/algorithms/nag.cc"
#include <hwy/foreach_target.h>

#include "detection/search/seeded_chains-inl.h"
#include "detection/search/seeds-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

class Nag final : public Algorithm {
public:
    Nag(const Setup& setup, const NagSettings& settings)
        : Algorithm(setup),
          settings_(settings),
          draws_(setup.seed, Seeds::groups * shape_.dims),
          list_(model_, observation_),
          posterior_(model_),
          tree_(shape_),
          seeds_(shape_, observation_.prior),
          chains_(model_, observation_, settings, draws_, list_, interrupt_)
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
        const int wanted = settings_.hits_wanted(soft);
        int hits = 0;
        for (int batch = 0; batch * Seeds::batch < budget.draws; ++batch) {
            const float before = list_.best_cost();
            const float* noise = draws_.normal(observation_.key, 0, batch);
            seeds_.draw(tree_, amplitude(batch, soft), noise, batch == 0);
            interrupt_.spend(std::int64_t{ shape_.dims } * shape_.dims);
            report.iterations += Seeds::groups;
            for (int i = 0; i < Seeds::vectors; ++i) {
                list_.add(seeds_.sample(i), seeds_.cost(i));
            }
            hits = list_.best_cost() < before ? 0 : hits;
            for (int i = 0; i < Seeds::vectors; ++i) {
                hits += count(seeds_.cost(i) <= splat(list_.best_cost()));
            }
            const bool proven = list_.best_cost() + margin_ < tree_.second_best_bound();
            const double tolerance = NagSettings::tolerance((batch + 1) * Seeds::batch);
            if (proven || (hits >= wanted &&
                           fits(list_.best_cost() / model_.noise(), shape_.nr, tolerance))) {
                return true;
            }
            for (int i = 0; budget.iterations > 0 && i < Seeds::vectors; ++i) {
                chains_.offer(batch * Seeds::vectors + i, seeds_.sample(i), seeds_.cost(i));
            }
        }
        return false;
    }

    /// A poor fit hints at more noise than the user stated.
    float amplitude(int batch, bool soft) const
    {
        const double seen = batch == 0 ? 0 : list_.best_cost() / (2.0 * shape_.nr);
        const double deviation = std::sqrt(std::max(model_.noise(), seen));
        return static_cast<float>(settings_.widening(soft, batch * Seeds::batch) * deviation);
    }

    void run_chains(int iterations, Report& report)
    {
        if (iterations > 0 || !(list_.best_cost() < no_cost)) {
            chains_.run(posterior_.mean(), iterations, report);
        }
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
Stages make_nag(const Setup& setup)
{
    const NagSettings settings(setup.model.shape(), setup.options);
    if (setup.model.shape().nt <= 2) {
        return make_two_stream(setup, settings.clip);
    }
    return { HWY_DYNAMIC_DISPATCH(new_nag)(setup, settings), make_nag_lanes(setup, settings) };
}

} // namespace gr::nagmcmc::kernel
#endif
