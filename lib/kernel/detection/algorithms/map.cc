// The true a-posteriori LLRs (log-MAP), by a particle filter with so many particles that it serves
// as the reference. With as many particles as there are candidates, it is the exact sum.
#include "detection/algorithm.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/algorithms/map.cc"
#include <hwy/foreach_target.h>

#include "detection/search/particle_filter-inl.h"
#include "detection/soft/conditionals-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

class Map final : public Algorithm {
public:
    explicit Map(const Setup& setup)
        : Algorithm(setup),
          clip_(setup.options.clip(no_cost)),
          posterior_(model_, 1, GaussianPosterior::guiding_variance),
          tree_(shape_),
          posterior_tree_(shape_),
          filter_(shape_, setup.options.integer("particles"), setup.seed, interrupt_),
          conditionals_(shape_),
          tables_(3, max_levels)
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
        // After one cautious update, the sites tell better which paths will end well.
        constexpr double damping = 0.3;
        posterior_.infer(observation_);
        posterior_.refine(observation_, damping);
        tree_.set(posterior_);
        posterior_tree_.set(model_, observation_, posterior_, tree_, Prior::certain);
        filter_.run(posterior_tree_);
        for (int first = 0; first < shape_.dims; first += lanes) {
            add_up(first);
            for (int k = first; k < std::min(first + lanes, shape_.dims); ++k) {
                LevelCosts costs{};
                for (int level = 0; level < shape_.axes[k].levels; ++level) {
                    costs[level] = least().row(level)[k - first] -
                                   std::log(double{ sums().row(level)[k - first] });
                }
                write_summed_llr(shape_.axes[k], costs, llr);
            }
        }
        for (int bit = 0; soft && bit < shape_.bits; ++bit) {
            llr[bit] = std::clamp(llr[bit] - observation_.prior.llr(bit), -clip_, clip_);
        }
    }

    /// Averages the conditional probabilities of the axes from `first` on. Each level's sum is held
    /// as sums() e^-least(), so that no LLR is too large for it.
    void add_up(int first)
    {
        const int levels = shape_.widest.levels;
        const Lanes costs = tables_[2];
        conditionals_.set(posterior_tree_, first);
        for (int level = 0; level < levels; ++level) {
            least().set(level, splat(std::numeric_limits<float>::max()));
            sums().set(level, hn::Zero(df));
        }
        const float best = filter_.best_cost();
        for (int i = 0; i < filter_.size(); ++i) {
            const Floats cheapest = conditionals_.write(filter_.levels(i), costs);
            Floats total = hn::Zero(df);
            for (int level = 0; level < levels; ++level) {
                total = total + exp_minus(costs[level] - cheapest);
            }
            const Floats rise = splat(filter_.cost(i) - best) + log_ratio(total, splat(1));
            for (int level = 0; level < levels; ++level) {
                const Floats cost = costs[level] - cheapest + rise;
                const Floats smaller = exp_minus(hn::Abs(cost - least()[level]));
                sums().set(level,
                           hn::IfThenElse(cost < least()[level],
                                          hn::MulAdd(sums()[level], smaller, splat(1)),
                                          sums()[level] + smaller));
                least().set(level, hn::Min(least()[level], cost));
            }
            interrupt_.spend(shape_.dims);
        }
    }

    Lanes least() const { return tables_[0]; }
    Lanes sums() const { return tables_[1]; }

    float clip_;
    GaussianPosterior posterior_;
    Tree tree_;
    PosteriorTree posterior_tree_;
    ParticleFilter filter_;
    Conditionals conditionals_;
    LanesArray tables_;
};

} // namespace

AlgorithmPtr new_map(const Setup& setup) { return std::make_unique<Map>(setup); }

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(new_map);
Stages make_map(const Setup& setup) { return { HWY_DYNAMIC_DISPATCH(new_map)(setup) }; }

} // namespace gr::nagmcmc::kernel
#endif
