// MMSE, zero-forcing and expectation propagation (EP) for any points.
#if defined(NAGMCMC_POINT_POSTERIOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_POINT_POSTERIOR_INL_H
#undef NAGMCMC_POINT_POSTERIOR_INL_H
#else
#define NAGMCMC_POINT_POSTERIOR_INL_H
#endif

#include "detection/points/point_set-inl.h"
#include "numerics/dense.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// The posterior of the symbols when a Gaussian "site" stands in for each stream's points. A site
/// has a full 2x2 covariance, since the likely points may lie along an arc or a line. Sites and
/// cavities are in the Model's units of cost.
class PointPosterior {
public:
    enum class Sites {
        none,    ///< zero-forcing
        uniform, ///< MMSE that ignores the prior. A sphere decoder prunes badly with sharper sites
        matched, ///< MMSE with the prior, and EP
        guiding, ///< the same but blunter, since sharp sites would hide the paths that disagree
    };

    PointPosterior(const Model& model, const PointStreams& streams, Sites kind)
        : model_(model),
          streams_(streams),
          nt_(model.shape().nt),
          kind_(kind),
          sites_(nt_),
          marginals_(nt_),
          priors_(nt_),
          precision_(2 * nt_, 2 * nt_),
          cholesky_(2 * nt_),
          work_(3, 2 * nt_),
          costs_(streams.widest())
    {
        for (int t = 0; t < nt_; ++t) {
            uniform_.push_back(streams[t].moments(streams.prior(t)));
        }
    }

    /// The model has changed.
    void reset() { shared_ = false; }

    /// Matches the sites to the prior, and factors, unless the factors of this channel will do.
    void start()
    {
        const bool informed = streams_.has_prior() && kind_ >= Sites::matched;
        if (shared_ && !informed) {
            return;
        }
        for (int t = 0; t < nt_; ++t) {
            priors_[t] = informed ? streams_[t].moments(streams_.prior(t)) : uniform_[t];
            const Symmetric curvature = priors_[t]
                                            .covariance.at_least(least_variance(t))
                                            .inverse(kind_ == Sites::none ? 0 : model_.noise() / 2);
            sites_[t] = { curvature, curvature.times(priors_[t].mean) };
        }
        factor();
        shared_ = !informed;
    }

    void solve(const Observation& observation)
    {
        double* target = work_[target_row];
        for (int t = 0, k = 0; t < nt_; ++t, k += 2) {
            target[k] = observation.matched[k] + sites_[t].slope.real();
            target[k + 1] = observation.matched[k + 1] + sites_[t].slope.imag();
        }
        cholesky_.solve(target, work_[mean_row]);
    }

    /// One EP update, of which each site takes the share `damping`; then solves again.
    void refine(const Observation& observation, double damping)
    {
        constexpr double flattest = 1e-3; // of MMSE's site
        const double noise = model_.noise();
        for (int t = 0; t < nt_; ++t) {
            const Paraboloid others = cavity(t);
            streams_[t].add(streams_.prior(t), others, 1 / noise, costs_.data());
            const PointMoments aim = streams_[t].moments(costs_.data());
            // A prior that is surer than a guiding site's floor lowers it.
            const double guiding = std::min(guiding_variance * streams_[t].squared_spacing(),
                                            priors_[t].covariance.xx + priors_[t].covariance.yy);
            const double floor = std::max(least_variance(t), kind_ == Sites::guiding ? guiding : 0);
            const Symmetric curvature = aim.covariance.at_least(floor)
                                            .inverse(noise / 2)
                                            .plus(others.curvature, -1)
                                            .at_least(flattest * noise);
            const auto slope = curvature.plus(others.curvature, 1).times(aim.mean) - others.slope;
            Paraboloid& site = sites_[t];
            site.curvature = site.curvature.plus(curvature.plus(site.curvature, -1), damping);
            site.slope += damping * (slope - site.slope);
        }
        shared_ = false;
        factor();
        solve(observation);
    }

    /// The costs of a stream's points, prior included, with the other streams as Gaussians.
    const float* marginal_costs(int t)
    {
        streams_[t].add(streams_.prior(t), cavity(t), 1 / model_.noise(), costs_.data());
        return costs_.data();
    }

    /// With the ridge that keeps the factorisation sound.
    Paraboloid site(int t) const
    {
        const double ridge = model_.least_ridge(2 * t);
        return { sites_[t].curvature.plus({ 1, 0, 1 }, ridge), sites_[t].slope };
    }
    const double* mean() const { return work_[mean_row]; }
    /// Of the Gram matrix with the sites.
    const Cholesky& cholesky() const { return cholesky_; }
    /// Changes whenever the factorisation does.
    std::uint64_t version() const { return version_; }

private:
    enum Row { ridge_row, target_row, mean_row };

    static constexpr double guiding_variance = 0.02; ///< in squared spacings

    /// The floor on the variance that a site aims at. A tree takes its sites out again in single
    /// precision, so they must not be much sharper than the whole constellation is wide.
    double least_variance(int t) const
    {
        const double usual = 1e-4 * streams_[t].squared_spacing();
        return kind_ == Sites::matched ? usual : std::max(usual, 3e-4);
    }

    Paraboloid cavity(int t) const
    {
        const Paraboloid own = site(t);
        const std::complex<double> centre(mean()[2 * t], mean()[2 * t + 1]);
        return { marginals_[t].plus(own.curvature, -1), marginals_[t].times(centre) - own.slope };
    }

    void factor()
    {
        const int dims = 2 * nt_;
        for (int t = 0, k = 0; t < nt_; ++t, k += 2) {
            std::copy_n(model_.gram()[k], 2 * precision_.stride(), precision_[k]);
            precision_[k][k] += sites_[t].curvature.xx;
            precision_[k][k + 1] = precision_[k + 1][k] = sites_[t].curvature.xy;
            precision_[k + 1][k + 1] += sites_[t].curvature.yy;
            work_[ridge_row][k] = work_[ridge_row][k + 1] = model_.least_ridge(k);
        }
        cholesky_.factor(precision_, work_[ridge_row]);
        const Matrix<double>& root = cholesky_.lower_inverse();
        const Vector<double>& diagonal = cholesky_.inverse_diagonal();
        for (int t = 0, k = 0; t < nt_; ++t, k += 2) {
            double cross = 0;
            for (int row = k + 1; row < dims; ++row) {
                cross += root[row][k] * root[row][k + 1];
            }
            marginals_[t] = Symmetric{ diagonal[k], cross, diagonal[k + 1] }.inverse(1);
        }
        ++version_;
    }

    const Model& model_;
    const PointStreams& streams_;
    int nt_;
    Sites kind_;
    bool shared_ = false;
    std::uint64_t version_ = 0;
    std::vector<Paraboloid> sites_;
    std::vector<Symmetric> marginals_; ///< each stream's curvature, with the others summed out
    std::vector<PointMoments> priors_;
    std::vector<PointMoments> uniform_; ///< without a prior
    Matrix<double> precision_;
    Cholesky cholesky_;
    Matrix<double> work_;
    Vector<float> costs_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
