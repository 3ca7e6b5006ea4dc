// The default detector: NAG-MCMC with seeded chains. docs/algorithms.md explains each stage.
#include "detection/search/nag_settings.h"
#include "detection/search/polish.h"
#include "exact.h"
#include "nag_lanes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/algorithms/nag.cc"
#include <hwy/foreach_target.h>

#include "detection/posterior/single_posterior_llr-inl.h"
#include "detection/search/gibbs_sweeps-inl.h"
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
          random_(setup.seed, Seeds::groups * shape_.dims),
          list_(model_, observation_),
          posterior_(model_,
                     1,
                     settings.samples ? GaussianPosterior::guiding_variance
                                      : GaussianPosterior::usual_least_variance),
          wide_(setup, settings, observation_, posterior_),
          tree_(shape_),
          seeds_(shape_, observation_.prior),
          chains_(model_, observation_, settings, random_, list_, interrupt_),
          gibbs_(model_, observation_, random_, interrupt_),
          polish_(model_, observation_),
          sphere_(make_sphere_decoder(
              setup, settings.clip, nodes_per_draw * std::max(settings.hard.draws, 1))),
          ep_llr_(shape_.bits)
    {
    }

    bool prepare() override
    {
        posterior_.reset();
        chains_.reset();
        gibbs_.reset();
        return true;
    }

private:
    /// The tree search's budget, and the most guesses for which that may be enough.
    static constexpr int nodes_per_draw = 128;
    static constexpr int guesses_per_draw = 16;

    static constexpr int ep_iterations = 4;

    void detect_one(bool soft, float* llr, Report& report) override
    {
        posterior_.set_strength(1);
        posterior_.infer(observation_);
        if (!soft || settings_.max_log) {
            search(soft, 0, llr, report);
        } else if (wide_.suits()) {
            wide_.write(llr, report);
        } else {
            ep_done_ = 0;
            search(soft, wide_.ep_share(), llr, report);
            wide_.blend(ep_done_, llr);
        }
    }

    /// The more of the result that EP will get, the fewer sweeps are worth their time.
    void search(bool soft, float ep_share, float* llr, Report& report)
    {
        // A prior can make up for any cost, so with one no sample is too poor to keep.
        const double reach = observation_.prior ? HUGE_VAL : settings_.clip * model_.noise();
        margin_ = soft ? static_cast<float>(reach) : 0;
        list_.clear(margin_);
        chains_.clear();

        const NagSettings::Budget budget = settings_.budget(soft);
        int sweeps = 0;
        bool easy = true;
        if (!draw_seeds(soft, budget, report)) {
            if (budget.draws > 0 && search_tree(soft, llr)) {
                return;
            }
            // Where the chains soon agree, every bit is sure, and a few sweeps show that.
            constexpr int easy_share = 8;
            easy = run_chains(budget, report);
            sweeps = static_cast<int>(
                std::ceil(settings_.sweeps * (easy ? 1.0 / easy_share : 1 - ep_share / 2)));
        }

        BitCosts& costs = list_.reduce();
        if (!soft) {
            costs.write_hard(llr);
        } else if (sweeps > 0) {
            write_sampled_llr(costs, sweeps, easy, llr);
        } else {
            costs.add_neighbours();
            costs.write_soft(llr, settings_.clip, settings_.clip);
        }
    }

    /// Gibbs chains stay near their start, so they are sure of it even if the search has missed
    /// the sent vector. The worse the start fits, the likelier that is, and the less their LLRs
    /// count. Those of EP are weak, but do not depend on the search, so a little of them is added.
    void write_sampled_llr(const BitCosts& costs, int sweeps, bool easy, float* llr)
    {
        constexpr double good_fit = 0.7; // a cost over what the noise would give
        constexpr double least_trust = 0.3;
        constexpr double ep_share = 0.125;
        constexpr double ep_damping = 0.2;
        constexpr double sharpening = 1.25; // heated chains understate their LLRs

        const double noise = settings_.search_noise(model_.noise(), costs.best_cost(), true);
        const float clip = settings_.clip;
        gibbs_.run(costs.best(), noise, sweeps, llr);
        for (ep_done_ = 0; !easy && ep_done_ < ep_iterations; ++ep_done_) {
            posterior_.refine(observation_, ep_damping);
        }
        posterior_.write_llr(observation_, true, ep_llr_.data());
        const double fit = costs.best_cost() / (shape_.nr * model_.noise());
        const double trust = std::max(std::pow(good_fit / std::max(fit, good_fit), 2), least_trust);
        // EP goes wrong where the noise is understated.
        const double ep_weight = ep_share * std::min(model_.noise() / noise, 1.0);
        const float bound = std::max(clip, usual_clip);
        for (int bit = 0; bit < shape_.bits; ++bit) {
            const double sum = trust * std::clamp(llr[bit], -bound, bound) +
                               ep_weight * std::clamp(ep_llr_[bit], -usual_clip, usual_clip);
            llr[bit] = std::clamp(static_cast<float>(sharpening * sum), -clip, clip);
        }
    }

    bool best_fits(double deviations) const
    {
        return fits(list_.best_cost() / model_.noise(), shape_.nr, deviations);
    }

    /// Returns whether the draws have settled the vector.
    bool draw_seeds(bool soft, const NagSettings::Budget& budget, Report& report)
    {
        if (budget.draws == 0) {
            return false;
        }
        tree_.set(posterior_);
        seeds_.set(tree_);
        double factored = model_.noise();
        double noise = factored;
        const int wanted = settings_.hits_wanted(soft, tree_.weakest_share());
        int hits = 0;
        for (int batch = 0, drawn = Seeds::batch;; ++batch, drawn += Seeds::batch) {
            hits = draw_batch(batch, settings_.amplitude(noise, soft), hits);
            report.iterations += Seeds::groups;
            const bool proven = list_.best_cost() + margin_ < tree_.second_best_bound();
            if (proven || (hits >= wanted && best_fits(NagSettings::tolerance(drawn)))) {
                return true;
            }
            for (int i = 0; budget.iterations > 0 && i < Seeds::vectors; ++i) {
                chains_.offer(batch * Seeds::vectors + i, seeds_.sample(i), seeds_.cost(i));
            }
            if (drawn >=
                (best_fits(NagSettings::tolerance(0)) ? budget.draws : budget.most_draws)) {
                return false;
            }
            noise = settings_.search_noise(model_.noise(), list_.best_cost(), soft);
            if (NagSettings::overstated(factored, noise, drawn)) {
                factored = noise;
                posterior_.set_strength(noise / model_.noise());
                posterior_.infer(observation_);
                tree_.set(posterior_);
                seeds_.set(tree_);
            }
        }
    }

    /// Returns `hits`, the draws that have met the best sample, brought up to date.
    HWY_INLINE int draw_batch(int batch, float amplitude, int hits)
    {
        const float before = list_.best_cost();
        seeds_.draw(tree_, amplitude, random_.normal(observation_.key, 0, batch), batch == 0);
        interrupt_.spend(std::int64_t{ shape_.dims } * shape_.dims);
        for (int i = 0; i < Seeds::vectors; ++i) {
            list_.add(seeds_.sample(i), seeds_.cost(i));
        }
        hits = list_.best_cost() < before ? 0 : hits;
        for (int i = 0; i < Seeds::vectors; ++i) {
            hits += count(seeds_.cost(i) <= splat(list_.best_cost()));
        }
        return hits;
    }

    /// On axes that the channel hides, draws are blind guesses, and at a high SNR a single guess is
    /// right. If they have missed it, this tries them all. Returns whether it has written the LLRs.
    bool search_tree(bool soft, float* llr)
    {
        if (tree_.weakest_share() >= NagSettings::hidden ||
            (soft && best_fits(NagSettings::misfit)) ||
            tree_.guesses(model_.noise()) > settings_.hard.draws * double{ guesses_per_draw }) {
            return false;
        }
        Report outcome;
        pass_to(*sphere_, soft, llr, outcome);
        return outcome.overruns == 0;
    }

    /// Returns whether the chains have agreed.
    bool run_chains(const NagSettings::Budget& budget, Report& report)
    {
        if (budget.iterations == 0 && list_.best_cost() < no_cost) {
            return false;
        }
        const bool agreed = chains_.run(posterior_.mean(), budget, report);
        BitCosts& costs = list_.reduce();
        levels_ = costs.best();
        const float cost = polish_(levels_);
        if (levels_ != costs.best()) {
            costs.add(levels_.data(), cost);
        }
        return agreed;
    }

    const NagSettings settings_;
    RandomPool random_;
    SampleList list_;
    GaussianPosterior posterior_;
    SinglePosteriorLlr wide_;
    Tree tree_;
    Seeds seeds_;
    SeededChains chains_;
    GibbsSweeps gibbs_;
    Polish polish_;
    std::vector<int> levels_;
    AlgorithmPtr sphere_;
    std::vector<float> ep_llr_;
    float margin_ = 0;
    int ep_done_ = 0; ///< the updates that the search has given posterior_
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
        return make_two_stream(setup, settings.clip, !settings.max_log);
    }
    return { HWY_DYNAMIC_DISPATCH(new_nag)(setup, settings), make_nag_lanes(setup, settings) };
}

} // namespace gr::nagmcmc::kernel
#endif
