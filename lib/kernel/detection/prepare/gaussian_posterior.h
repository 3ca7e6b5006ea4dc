#pragma once

#include "detection/soft/summed_llr.h"
#include "model.h"
#include "numerics/dense.h"

namespace gr::nagmcmc::kernel {

/// The posterior of the levels when a Gaussian "site" stands in for each dimension's discrete
/// prior. Site k adds ridge[k] u^2 - 2 pull[k] u to the cost. Sites that match the prior give
/// MMSE; expectation propagation (EP) refines them.
class GaussianPosterior {
public:
    /// A floor on the variance that a site aims at, in levels squared. It keeps a site that is
    /// sure, and wrong, from freezing its dimension.
    static constexpr double usual_least_variance = 1e-4;
    /// The same for sites that guide a search. Surer ones would hide the paths that disagree.
    static constexpr double guiding_variance = 0.02;
    /// A prior that is surer than the floor lowers it, down to this.
    static constexpr float surest_site = 1e-3F;
    /// A site whose ridge would turn negative gets this share of MMSE's.
    static constexpr double flattest = 1e-3;

    /// `strength` scales the starting sites: 1 for MMSE, 0 for zero-forcing.
    explicit GaussianPosterior(const Model& model,
                               double strength = 1,
                               double least_variance = usual_least_variance);

    /// The model has changed.
    void reset() { shared_ = false; }
    /// Scales the starting sites from now on, as another noise variance would.
    void set_strength(double strength)
    {
        shared_ = shared_ && strength == strength_;
        strength_ = strength;
    }
    /// Factors for vectors without a prior, unless that is done.
    void factor_for_channel();
    /// Matches the sites to the observation's prior, and solves.
    void infer(const Observation& observation);
    /// One EP update, of which each site takes the share `damping`; then solves again.
    void refine(const Observation& observation, double damping);

    const Vector<double>& mean() const { return mean_; }
    const Vector<double>& ridge() const { return ridge_; }
    const Vector<double>& pull() const { return pull_; }
    /// The cost at the mean, sites included.
    double least_cost() const { return least_cost_; }
    /// Of G + diag(ridge).
    Cholesky& cholesky() { return cholesky_; }
    /// Changes whenever the factorisation does.
    std::uint64_t version() const { return version_; }

    /// Max-log LLRs of each dimension alone, the others being Gaussian. See Algorithm::detect_one.
    void write_llr(const Observation& observation, bool soft, float* llr) const;
    /// The same with sums over the levels. These include the prior.
    void write_summed_llr(const Observation& observation, float* llr) const;

private:
    /// cost(u) = curvature u^2 - 2 slope u.
    struct Parabola {
        double curvature;
        double slope;
    };
    struct Moments {
        double mean;
        double variance;
    };

    Parabola cavity(int dim) const;
    void level_costs(int dim, Parabola parabola, const Prior& prior, LevelCosts& costs) const;
    Moments moments(int dim, Parabola parabola, const Prior& prior) const;
    void start_site(int dim, Moments prior);
    void factor();
    void solve(const Observation& observation);

    const Model& model_;
    const Shape shape_;
    double strength_;
    double least_variance_;
    bool shared_ = false;
    std::uint64_t version_ = 0;
    double least_cost_ = 0;
    Cholesky cholesky_;
    Vector<double> floors_; ///< on each site's variance
    Vector<double> ridge_;
    Vector<double> pull_;
    Vector<double> target_;
    Vector<double> mean_;
};

} // namespace gr::nagmcmc::kernel
