#include "point_algorithms.h"

#include "detection/search/nag_settings.h"
#include "numerics/arguments.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/points/point_algorithms.cc"
#include <hwy/foreach_target.h>

#include "detection/points/point_marginals-inl.h"
#include "detection/points/point_sphere-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

using Sites = PointPosterior::Sites;

/// Each detector starts from the Gaussian posterior of MMSE, or of zero-forcing.
class PointAlgorithm : public Algorithm {
public:
    PointAlgorithm(const Modulation& modulation, const Setup& setup, float clip, Sites sites)
        : Algorithm(setup),
          clip_(clip),
          streams_(shape_, modulation),
          posterior_(model_, streams_, sites)
    {
    }

    bool prepare() override
    {
        posterior_.reset();
        return true;
    }

protected:
    /// Writes LLRs that include the prior. Unless `soft`, only their signs count.
    virtual void write_posterior(bool soft, float* llr, Report& report) = 0;

    void refine(int updates, double damping)
    {
        for (int i = 0; i < updates; ++i) {
            interrupt_.spend(shape_.dims *
                             (Index{ shape_.dims } * shape_.dims / 8 + streams_.widest()));
            posterior_.refine(observation_, damping);
        }
    }

    /// costs_of(stream) gives the costs of its points.
    template <class Costs>
    void write_llr(const Costs& costs_of, bool summed, float* llr) const
    {
        for (int t = 0; t < shape_.nt; ++t) {
            if (summed) {
                streams_[t].write_summed_llr(costs_of(t), llr + streams_.first_bit(t));
            } else {
                streams_[t].write_max_log_llr(costs_of(t), llr + streams_.first_bit(t));
            }
        }
    }

    void write_gaussian_llr(bool summed, float* llr)
    {
        write_llr([&](int t) HWY_ATTR { return posterior_.marginal_costs(t); }, summed, llr);
    }

    const float clip_;
    PointStreams streams_;
    PointPosterior posterior_;

private:
    void detect_one(bool soft, float* llr, Report& report) final
    {
        streams_.set_prior(prior_llr());
        posterior_.start();
        posterior_.solve(observation_);
        write_posterior(soft, llr, report);
        if (soft) {
            make_extrinsic(prior_llr(), shape_.bits, clip_, llr);
        }
    }
};

class Linear final : public PointAlgorithm {
public:
    Linear(const Modulation& modulation, const Setup& setup, bool inverts)
        : PointAlgorithm(modulation, setup, no_cost, inverts ? Sites::none : Sites::matched),
          inverts_(inverts)
    {
        if (inverts && shape_.nr < shape_.nt) {
            reject("zf needs nr >= nt, but nr is ", shape_.nr, " and nt is ", shape_.nt);
        }
    }

    /// H is singular if nulling the other streams leaves a stream little more than the ridge.
    bool prepare() override
    {
        constexpr double most_ridge_share = 0.02;
        posterior_.reset();
        if (!inverts_) {
            return true;
        }
        posterior_.start();
        for (int k = 0; k < shape_.dims; ++k) {
            if (posterior_.cholesky().inverse_diagonal()[k] * model_.least_ridge(k) >
                most_ridge_share) {
                return false;
            }
        }
        return true;
    }

private:
    void write_posterior(bool /*soft*/, float* llr, Report& /*report*/) override
    {
        write_gaussian_llr(false, llr);
    }

    bool inverts_;
};

class Ep final : public PointAlgorithm {
public:
    Ep(const Modulation& modulation, const Setup& setup)
        : PointAlgorithm(modulation,
                         setup,
                         setup.options.clip(clip_unless(setup.model.shape().nt == 1)),
                         Sites::matched),
          updates_(shape_.nt == 1 ? 0 : setup.options.integer("iterations")),
          damping_(setup.options.number("damping"))
    {
    }

private:
    void write_posterior(bool /*soft*/, float* llr, Report& /*report*/) override
    {
        refine(updates_, damping_);
        write_gaussian_llr(true, llr);
    }

    int updates_;
    double damping_;
};

class Ml final : public PointAlgorithm {
public:
    Ml(const Modulation& modulation, const Setup& setup)
        : PointAlgorithm(modulation,
                         setup,
                         setup.options.clip(clip_unless(setup.model.shape().nt <= 2 ||
                                                        setup.model.shape().bits <= 24)),
                         Sites::uniform),
          tree_(model_, streams_),
          sphere_(tree_, streams_, setup)
    {
    }

private:
    void write_posterior(bool soft, float* llr, Report& report) override
    {
        tree_.set(posterior_);
        report.overruns += sphere_.run(prior_llr(), soft ? clip_ : 0, llr) ? 0 : 1;
    }

    PointTree tree_;
    PointSphere sphere_;
};

/// `map` and `nag`: a particle filter that EP guides.
class Filtered final : public PointAlgorithm {
public:
    struct Plan {
        int particles;
        float clip;
        bool reference; ///< every output is that of the particles' sums, with nothing of EP
        bool max_log;
    };

    Filtered(const Modulation& modulation, const Setup& setup, Plan plan)
        : PointAlgorithm(modulation, setup, plan.clip, Sites::guiding),
          plan_(plan),
          scatter_(0.7F * std::max(static_cast<float>(shape_.nt) / 16, 1.0F) /
                   static_cast<float>(plan.particles)),
          tree_(model_, streams_),
          filter_(tree_, streams_, setup, plan.particles),
          marginals_(model_, streams_, filter_),
          both_(2, shape_.bits)
    {
    }

private:
    void write_posterior(bool soft, float* llr, Report& /*report*/) override
    {
        const bool summed = plan_.reference || (soft && !plan_.max_log);
        if (shape_.nt == 1) {
            return write_gaussian_llr(summed, llr);
        }
        const int updates = std::clamp(shape_.nt / 4, 1, 8);
        refine(updates, updates > 2 ? 0.3 : 0.5);
        tree_.set(posterior_);
        filter_.run(summed, !summed && !soft);
        if (!summed && !soft) {
            return write_best(llr);
        }
        // A prior can make up for any cost, so with one no particle is too poor to count.
        constexpr float leeway = 2;
        marginals_.set(observation_, streams_.has_prior() ? no_cost : clip_ + leeway);
        write_llr([&](int t) HWY_ATTR { return marginals_.costs(t, summed); }, summed, llr);
        if (summed && !plan_.reference) {
            temper(llr);
            blend_with_ep(llr);
        }
    }

    /// In a large system the particles may all miss the sent vector, and yet agree. The worse the
    /// best of them fits y, the likelier that is, and the less their LLRs count.
    void temper(float* llr) const
    {
        constexpr int most_trusted_streams = 16;
        if (shape_.nt <= most_trusted_streams) {
            return;
        }
        const float* x = filter_.symbols(filter_.best());
        double cost = observation_.energy;
        for (int k = 0; k < shape_.dims; ++k) {
            const double* row = model_.gram()[k];
            cost += x[k] * (std::inner_product(x, x + shape_.dims, row, 0.0) -
                            2 * observation_.matched[k]);
        }
        const double fit = cost / (shape_.nr * model_.noise());
        const auto distrust = static_cast<float>(std::clamp(fit - 0.7, 0.0, 0.6));
        const float* prior = prior_llr();
        const float bound = std::max(clip_, usual_clip);
        make_extrinsic(prior, shape_.bits, bound, llr);
        for (int bit = 0; bit < shape_.bits; ++bit) {
            llr[bit] = (1 - distrust) * llr[bit] + known_llr(prior, bit);
        }
    }

    /// The particles scatter the more, the more bits are in doubt. EP has no scatter, but may be
    /// far off. It gets the share of their difference that the scatter explains.
    void blend_with_ep(float* llr)
    {
        const auto chance_of_one = [](Floats value) HWY_ATTR {
            const Floats likelier = reciprocal(splat(1) + exp_minus<true>(hn::Abs(value)));
            return hn::IfThenElse(value > hn::Zero(df), likelier, splat(1) - likelier);
        };
        write_gaussian_llr(true, both_[1]);
        std::copy_n(llr, shape_.bits, both_[0]);
        Floats doubts = hn::Zero(df);
        Floats gaps = doubts;
        for (int at = 0; at < shape_.bits; at += lanes) {
            const Floats chance = chance_of_one(load(both_[0] + at));
            const Floats gap = chance - chance_of_one(load(both_[1] + at));
            const Mask real = hn::FirstN(df, shape_.bits - at);
            doubts = doubts + hn::IfThenElseZero(real, chance * (splat(1) - chance));
            gaps = hn::MulAdd(gap, gap, gaps);
        }
        const float doubt = sum_of(doubts);
        const float scatter = scatter_ * doubt * doubt * std::sqrt(std::sqrt(doubt));
        const float share = scatter / (scatter + sum_of(gaps) + 1e-4F);
        for (int bit = 0; bit < shape_.bits; ++bit) {
            llr[bit] += share * std::clamp(both_[1][bit] - llr[bit], -usual_clip, usual_clip);
        }
    }

    void write_best(float* llr) const
    {
        for (int t = 0; t < shape_.nt; ++t) {
            const int label = streams_[t].label_of(filter_.symbols(0) + Index{ 2 } * t);
            for (int bit = streams_[t].bits() - 1; bit >= 0; --bit) {
                *llr++ = ((label >> bit) & 1) != 0 ? 1 : -1;
            }
        }
    }

    const Plan plan_;
    const float scatter_; ///< a fitted factor on the particles' squared error
    PointTree tree_;
    PointFilter filter_;
    PointMarginals marginals_;
    Matrix<float> both_; ///< the LLRs of the particles, and those of EP
};

Filtered::Plan plan_of_nag(const Setup& setup)
{
    const Shape& shape = setup.model.shape();
    const double points = std::exp2(static_cast<double>(shape.bits) / shape.nt);
    double particles =
        1.5 * shape.nt * std::sqrt(std::min(points, 256.0) * std::max(shape.nt / 4.0, 1.0));
    particles = std::clamp(particles, 16.0, 512.0);
    if (shape.nr < shape.nt) {
        // The first decisions are blind, so each combination of their points needs particles.
        particles = std::clamp(4 * std::pow(points, shape.nt - shape.nr), 2 * particles, 4096.0);
    }
    const std::string effort = setup.options.choice("effort");
    particles *= effort == "fast" ? 0.25 : effort == "best" ? 4 : 1;
    return { std::clamp(setup.options.integer("draws", std::max(static_cast<int>(particles), 8)),
                        1,
                        1 << 16),
             setup.options.clip(clip_unless(shape.nt == 1)),
             false,
             NagSettings::asks_for_max_log(setup.options) };
}

} // namespace

AlgorithmPtr
new_for_points(const std::string& name, const Modulation& modulation, const Setup& setup)
{
    if (name == "nag") {
        return std::make_unique<Filtered>(modulation, setup, plan_of_nag(setup));
    }
    if (name == "map") {
        const Filtered::Plan plan{
            setup.options.integer("particles"), setup.options.clip(no_cost), true, false
        };
        return std::make_unique<Filtered>(modulation, setup, plan);
    }
    if (name == "ml") {
        return std::make_unique<Ml>(modulation, setup);
    }
    if (name == "ep") {
        return std::make_unique<Ep>(modulation, setup);
    }
    return std::make_unique<Linear>(modulation, setup, name == "zf");
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

namespace {

constexpr std::array names{ "nag", "map", "ml", "ep", "mmse", "zf" };
HWY_EXPORT(new_for_points);

} // namespace

bool takes_any_points(const std::string& algorithm)
{
    return std::find(names.begin(), names.end(), algorithm) != names.end();
}

Stages
make_for_points(const std::string& algorithm, const Modulation& modulation, const Setup& setup)
{
    if (!takes_any_points(algorithm)) {
        reject(
            "algorithm '",
            algorithm,
            "' needs the grid of a square QAM, and this constellation is not one; these take any "
            "points: ",
            join(names));
    }
    return { HWY_DYNAMIC_DISPATCH(new_for_points)(algorithm, modulation, setup) };
}

} // namespace gr::nagmcmc::kernel
#endif
