// Expectation propagation with one vector in each lane.
#if defined(NAGMCMC_LANE_EP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_LANE_EP_INL_H
#undef NAGMCMC_LANE_EP_INL_H
#else
#define NAGMCMC_LANE_EP_INL_H
#endif

#include "detection/soft/bit_masses-inl.h"
#include "gaussian_posterior.h"
#include "lane_priors-inl.h"
#include "lane_system-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// GaussianPosterior in single precision. Levels are counted from the middle of their axis, and
/// costs are in units of the noise, so that a probability is e^-cost.
class LaneEp {
public:
    /// Beyond this, one vector at a time is about as fast.
    static constexpr int most_streams = 32;

    /// `least_variance` is that of GaussianPosterior. Rounding errors grow with
    /// the noise enhancement A[k][k] A^-1[k][k], so a lane is refused beyond `most_enhancement`.
    LaneEp(const Shape& shape,
           const LaneSystem& system,
           const LanePriors& priors,
           double least_variance,
           float most_enhancement)
        : shape_(shape),
          system_(system),
          priors_(priors),
          least_variance_(static_cast<float>(least_variance)),
          most_enhancement_(most_enhancement),
          triangles_(2, triangle_size(shape.dims)),
          rows_(row_kinds, shape.dims + 1),
          weights_(1, max_levels),
          symbols_(shape.nt),
          residual_(shape.nr)
    {
    }

    /// Follows the system, with sites that match the priors. This and `refine` return the lanes
    /// that are conditioned well enough.
    LaneSet start()
    {
        split_into_axes();
        for (int k = 0; k < shape_.dims; ++k) {
            rows_[floors].set(
                k, splat(std::min<float>(least_variance_, GaussianPosterior::surest_site)));
            const Moments prior =
                priors_
                    ? moments(k, { hn::Zero(df), hn::Zero(df) })
                    : Moments{ hn::Zero(df), splat(static_cast<float>(shape_.axes[k].variance())) };
            rows_[floors].set(k, hn::Min(prior.variance, splat(least_variance_)));
            ridge().set(k, splat(0.5F) / prior.variance);
            pull().set(k, ridge()[k] * prior.mean);
        }
        return solve();
    }

    /// One update, of which each site takes the share `damping`.
    LaneSet refine(Floats damping)
    {
        for (int k = 0; k < shape_.dims; ++k) {
            const Parabola others = cavity(k);
            const Moments tilted = moments(k, others);
            const auto flattest =
                static_cast<float>(GaussianPosterior::flattest / (2 * shape_.axes[k].variance()));
            const Floats site =
                hn::Max(splat(0.5F) / tilted.variance - others.curvature, splat(flattest));
            const Floats slope = hn::MulSub(site + others.curvature, tilted.mean, others.slope);
            ridge().set(k, hn::MulAdd(damping, site - ridge()[k], ridge()[k]));
            pull().set(k, hn::MulAdd(damping, slope - pull()[k], pull()[k]));
        }
        return solve();
    }

    /// Calls emit(bit, masses) for every bit. The masses add up to 1, and include the prior.
    template <class Emit>
    HWY_INLINE void for_each_bit(const Emit& emit) const
    {
        for (int k = 0; k < shape_.dims; ++k) {
            const Axis axis = shape_.axes[k];
            const Floats scale = reciprocal(weigh_levels(k, cavity(k)));
            sum_by_bit(weights_[0], axis.bits, [&](int bit, BitMasses masses) HWY_ATTR {
                emit(axis.first_bit + bit, BitMasses{ masses.zero * scale, masses.one * scale });
            });
        }
    }

    /// Row k of the lower triangle of G.
    HWY_INLINE Lanes gram(Index k) const { return triangle_row(triangles_[0], k); }
    HWY_INLINE Lanes matched() const { return rows_[matched_row]; }
    HWY_INLINE Lanes ridge() const { return rows_[ridges]; }
    HWY_INLINE Lanes pull() const { return rows_[pulls]; }
    HWY_INLINE Lanes mean() const { return rows_[means]; }
    /// Of the elimination of A = G + diag(ridge). Their product is its determinant.
    HWY_INLINE Lanes pivots() const { return rows_[pivot_row]; }

    /// Writes the whole of A^-1, row by row.
    void write_inverse(Lanes inverse, Index stride) const
    {
        const Index n = shape_.dims;
        const Lanes column = rows_[scratch];
        for (Index i = 0; i < n; ++i) {
            for (Index k = i; k < n; ++k) {
                column.set(k, factor(k)[i] * rows_[inverse_pivots][k]);
            }
            for (Index j = 0; j <= i; ++j) {
                Floats sum = hn::Zero(df);
                for (Index k = i; k < n; ++k) {
                    sum = hn::MulAdd(column[k], factor(k)[j], sum);
                }
                inverse.set(i * stride + j, sum);
                inverse.set(j * stride + i, sum);
            }
        }
    }

    /// |y - Hx|^2 at the mean, over the noise.
    Floats residual() const
    {
        const LaneChannels& channels = system_.channels();
        for (int t = 0; t < shape_.nt; ++t) {
            const Stream& stream = shape_.streams[t];
            const Floats q = stream.axes == 2 ? mean()[stream.first_dim + 1] : hn::Zero(df);
            symbols_.view().set(t, scaled({ mean()[stream.first_dim], q }, channels.spacing(t)));
        }
        return channels.subtract(symbols_.view(), residual_.view()) / channels.noise();
    }

private:
    enum : int {
        matched_row,
        ridges,
        pulls,
        means,
        variances,
        pivot_row,
        inverse_pivots,
        floors,
        scratch,
        row_kinds
    };

    /// cost(u) = curvature u^2 - 2 slope u.
    struct Parabola {
        Floats curvature;
        Floats slope;
    };
    struct Moments {
        Floats mean;
        Floats variance;
    };

    static HWY_INLINE Lanes triangle_row(Lanes triangle, Index k)
    {
        return Lanes(triangle.row(k * (k + 1) / 2));
    }
    /// Row k of the unit lower triangle V for which V A V^T is the diagonal matrix of the pivots.
    HWY_INLINE Lanes factor(Index k) const { return triangle_row(triangles_[1], k); }

    /// The real-valued form of the system.
    HWY_INLINE void split_into_axes()
    {
        const Floats precision = reciprocal(system_.channels().noise());
        for (int s = 0; s < shape_.nt; ++s) {
            const Index i = shape_.streams[s].first_dim;
            const bool has_q = shape_.streams[s].axes == 2;
            const Complex b = scaled(system_.matched()[s], precision);
            matched().set(i, b.re);
            matched().set(i + 1, b.im);
            for (int t = 0; t <= s; ++t) {
                // A stream's Q column is its I column turned by 90 degrees.
                const Index j = shape_.streams[t].first_dim;
                const Complex g = scaled(system_.gram().triangle_row(s)[t], precision);
                gram(i).set(j, g.re);
                if (t < s && shape_.streams[t].axes == 2) {
                    gram(i).set(j + 1, hn::Neg(g.im));
                }
                if (has_q) {
                    gram(i + 1).set(j, g.im);
                    gram(i + 1).set(j + 1, g.re);
                }
            }
        }
    }

    /// The marginal of an axis with its own site divided out.
    HWY_INLINE Parabola cavity(int k) const
    {
        const Floats weight = reciprocal(rows_[variances][k]);
        return { weight - ridge()[k], hn::MulSub(weight, mean()[k], pull()[k]) };
    }

    /// Leaves the levels' probabilities in weights_, times the factor that it returns.
    HWY_INLINE Floats weigh_levels(int k, Parabola parabola) const
    {
        const Axis axis = shape_.axes[k];
        const Lanes prior = priors_.costs(k);
        const Lanes costs = weights_[0];
        const Floats slope = parabola.slope + parabola.slope;
        Floats cheapest = splat(no_cost);
        Floats u = splat(-axis.top() / 2);
        for (int level = 0; level < axis.levels; ++level, u = u + splat(1)) {
            costs.set(level, hn::MulAdd(hn::MulSub(parabola.curvature, u, slope), u, prior[level]));
            cheapest = hn::Min(cheapest, costs[level]);
        }
        return weigh(costs, axis.levels, cheapest);
    }

    HWY_INLINE Moments moments(int k, Parabola parabola) const
    {
        const Axis axis = shape_.axes[k];
        const Lanes weights = weights_[0];
        const Floats scale = reciprocal(weigh_levels(k, parabola));
        const Floats lowest = splat(-axis.top() / 2);
        Floats sum = hn::Zero(df);
        Floats u = lowest;
        for (int level = 0; level < axis.levels; ++level, u = u + splat(1)) {
            sum = hn::MulAdd(weights[level], u, sum);
        }
        Floats squares = hn::Zero(df);
        u = hn::NegMulAdd(sum, scale, lowest);
        for (int level = 0; level < axis.levels; ++level, u = u + splat(1)) {
            squares = hn::MulAdd(weights[level] * u, u, squares);
        }
        return { sum * scale, hn::Max(squares * scale, rows_[floors][k]) };
    }

    /// Gaussian elimination turns A into V. Each step takes two pivots, and so passes over the
    /// matrix half as often.
    HWY_INLINE void eliminate()
    {
        const Index n = shape_.dims;
        for (Index i = 0; i < n; ++i) {
            std::copy_n(gram(i).row(0), i * lanes, factor(i).row(0));
            factor(i).set(i, gram(i)[i] + ridge()[i]);
        }
        const Lanes first = rows_[scratch];
        const Lanes second = rows_[variances];
        for (Index k = 0; k < n; k += 2) {
            const Floats first_scale = take_pivot(k, first);
            if (k + 1 == n) {
                break;
            }
            // The second pivot's row and column must have seen the first.
            const Floats share = first[k + 1] * first_scale;
            factor(k + 1).set(k, hn::Zero(df));
            for (Index j = 0; j <= k + 1; ++j) {
                factor(k + 1).set(j, hn::NegMulAdd(share, first[j], factor(k + 1)[j]));
            }
            for (Index i = k + 2; i < n; ++i) {
                factor(i).set(k + 1, hn::NegMulAdd(share, first[i], factor(i)[k + 1]));
            }
            const Floats second_scale = take_pivot(k + 1, second);
            first.set(k + 1, hn::Zero(df));
            for (Index i = k + 2; i < n; ++i) {
                const Lanes row = factor(i);
                const Floats a = first[i] * first_scale;
                const Floats b = second[i] * second_scale;
                row.set(k, hn::Zero(df));
                row.set(k + 1, hn::Zero(df));
#pragma GCC unroll 2
                for (Index j = 0; j <= i; ++j) {
                    row.set(j, hn::NegMulAdd(b, second[j], hn::NegMulAdd(a, first[j], row[j])));
                }
            }
        }
    }

    /// Finishes row k of V, and writes it to `line`, followed by what is left of column k of A.
    /// Returns 1 over the pivot.
    HWY_INLINE Floats take_pivot(Index k, Lanes line)
    {
        const Lanes row = factor(k);
        const Floats scale = reciprocal(row[k]);
        pivots().set(k, row[k]);
        rows_[inverse_pivots].set(k, scale);
        row.set(k, splat(1));
        for (Index j = 0; j <= k; ++j) {
            line.set(j, row[j]);
        }
        for (Index i = k + 1, n = shape_.dims; i < n; ++i) {
            line.set(i, factor(i)[k]);
        }
        return scale;
    }

    /// Finds the mean and the diagonal of A^-1 = V^T diag(pivots)^-1 V.
    HWY_NOINLINE LaneSet solve()
    {
        const Index n = shape_.dims;
        eliminate();
        const Lanes target = rows_[scratch];
        const Lanes mean = this->mean();
        const Lanes variance = rows_[variances];
        for (Index i = 0; i < n; ++i) {
            const Lanes row = factor(i);
            const Floats scale = rows_[inverse_pivots][i];
            Floats sum = matched()[i] + pull()[i];
            target.set(i, sum);
            for (Index j = 0; j < i; ++j) {
                sum = hn::MulAdd(row[j], target[j], sum);
            }
            sum = sum * scale;
            mean.set(i, sum);
            variance.set(i, scale);
            for (Index j = 0; j < i; ++j) {
                mean.set(j, hn::MulAdd(row[j], sum, mean[j]));
                variance.set(j, hn::MulAdd(row[j] * scale, row[j], variance[j]));
            }
        }
        Mask good = hn::FirstN(df, lanes);
        for (Index k = 0; k < n; ++k) {
            const Floats enhancement = (gram(k)[k] + ridge()[k]) * variance[k];
            good = hn::And(hn::And(good, pivots()[k] > hn::Zero(df)),
                           enhancement < splat(most_enhancement_));
        }
        return lane_bits(good);
    }

    const Shape shape_;
    const LaneSystem& system_;
    const LanePriors& priors_;
    float least_variance_;
    float most_enhancement_;
    LanesArray triangles_; ///< G, then V
    LanesArray rows_;
    LanesArray weights_;
    ComplexArray symbols_;
    ComplexArray residual_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
