#if defined(NAGMCMC_LANE_POSTERIOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_LANE_POSTERIOR_INL_H
#undef NAGMCMC_LANE_POSTERIOR_INL_H
#else
#define NAGMCMC_LANE_POSTERIOR_INL_H
#endif

#include "lane_system-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// The MMSE estimate of one vector in each lane, and its error covariance.
///
/// With A = G + diag(ridge), the estimate is A^-1 b and its covariance is noise A^-1.
/// If all streams are BPSK, only the real parts of G and b count.
class LanePosterior {
public:
    /// Beyond this, one channel at a time is as fast.
    static constexpr int most_streams = 16;
    /// Whether lanes can model the streams, and there are no more of them than `streams`.
    static bool suits(const Shape& shape, int streams = most_streams)
    {
        return LaneSystem::suits(shape, streams) && (shape.paired() || shape.uniform);
    }

    /// `strength` scales the ridge: 1 for MMSE, 0 for zero-forcing. Rounding errors grow with the
    /// noise enhancement A[t][t] A^-1[t][t], so a lane is refused beyond `most_enhancement`.
    LanePosterior(const Shape& shape,
                  const LaneSystem& system,
                  double strength,
                  float most_enhancement)
        : system_(system),
          nt_(shape.nt),
          real_(!shape.paired()),
          most_enhancement_(most_enhancement),
          factor_(triangle_size(shape.nt)),
          inverse_(triangle_size(shape.nt)),
          scratch_(shape.nt),
          mean_(shape.nt),
          diagonals_(2, shape.nt)
    {
        for (int t = 0; t < shape.nt; ++t) {
            ridge_per_noise_.push_back(
                static_cast<float>(strength / (2 * shape.axis_of(t).variance())));
        }
    }

    /// Follows the channels, with the ridge for this noise variance. Returns the lanes that are
    /// conditioned well enough.
    LaneSet factor(Floats noise)
    {
        const Index nt = nt_;
        const ComplexLanes a = factor_.view();
        for (Index t = 0; t < nt; ++t) {
            for (Index j = 0; j < t; ++j) {
                a.triangle_row(t).set(j, kept_part(system_.gram().triangle_row(t)[j]));
            }
            ridge().set(t, noise * splat(ridge_per_noise_[t]));
            a.triangle_row(t).set(t, { gram(t) + ridge()[t], hn::Zero(df) });
        }
        invert();

        // A stream that the channel has lost altogether must count as enhanced too.
        const Floats faintest = system_.channels().power() * splat(1e-9F);
        Mask good = hn::FirstN(df, lanes);
        for (Index t = 0; t < nt; ++t) {
            const Floats enhancement =
                (gram(t) + ridge()[t] + faintest) * inverse().triangle_row(t)[t].re;
            const Mask positive = diagonals_[inverse_pivots][t] > hn::Zero(df);
            good = hn::And(hn::And(good, positive), enhancement < splat(most_enhancement_));
        }
        return lane_bits(good);
    }

    /// Follows the samples. It applies the factors, which rounds far less than A^-1 would.
    void solve()
    {
        const Index nt = nt_;
        const ComplexLanes v = factor_.view();
        const ComplexLanes b = scratch_.view();
        const ComplexLanes mean = mean_.view();
        const Lanes scale = diagonals_[inverse_pivots];
        for (Index i = 0; i < nt; ++i) {
            const ComplexLanes row = v.triangle_row(i);
            Complex sum = kept_part(system_.matched()[i]);
            b.set(i, sum);
            for (Index j = 0; j < i; ++j) {
                sum = mul_add(row[j], b[j], sum);
            }
            sum = scaled(sum, scale[i]);
            mean.set(i, sum);
            for (Index j = 0; j < i; ++j) {
                mean.set(j, conj_mul_add(row[j], sum, mean[j]));
            }
        }
    }

    HWY_INLINE ComplexLanes mean() const { return mean_.view(); }
    /// The lower triangle of A^-1. The caller may overwrite it.
    HWY_INLINE ComplexLanes inverse() const { return inverse_.view(); }
    HWY_INLINE Lanes ridge() const { return diagonals_[ridges]; }
    /// G[t][t]
    HWY_INLINE Floats gram(Index t) const { return system_.gram().triangle_row(t)[t].re; }
    /// Their product is 1 over the determinant of A.
    HWY_INLINE Floats inverse_pivot(Index t) const { return diagonals_[inverse_pivots][t]; }

private:
    enum : int { ridges, inverse_pivots };

    HWY_INLINE Complex kept_part(Complex value) const
    {
        return { value.re, real_ ? hn::Zero(df) : value.im };
    }

    /// Gaussian elimination turns A, in place, into the unit lower triangle V for which V A V^H is
    /// a diagonal matrix D. Each finished row of V adds its term to A^-1 = V^H D^-1 V.
    HWY_INLINE void invert()
    {
        const Index nt = nt_;
        const ComplexLanes a = factor_.view();
        const ComplexLanes p = inverse_.view();
        const ComplexLanes column = scratch_.view();
        const Lanes scales = diagonals_[inverse_pivots];
        for (Index k = 0; k < nt; ++k) {
            const ComplexLanes pivot = a.triangle_row(k);
            const Floats scale = reciprocal(pivot[k].re);
            scales.set(k, scale);
            for (Index i = k + 1; i < nt; ++i) {
                const ComplexLanes row = a.triangle_row(i);
                const Complex factor = scaled(row[k], scale);
                column.set(i, conj(row[k]));
                subtract_row(row, factor, column, k + 1, i + 1);
                subtract_row(row, factor, pivot, 0, k);
                row.set(k, { hn::Neg(factor.re), hn::Neg(factor.im) });
            }
            const ComplexLanes last = p.triangle_row(k);
            for (Index i = 0; i < k; ++i) {
                const Complex entry = scaled(pivot[i], scale);
                last.set(i, entry);
                subtract_row(p.triangle_row(i), { hn::Neg(entry.re), entry.im }, pivot, 0, i + 1);
            }
            last.set(k, { scale, hn::Zero(df) });
        }
    }

    const LaneSystem& system_;
    int nt_;
    bool real_;
    float most_enhancement_;
    std::vector<float> ridge_per_noise_;
    ComplexArray factor_;
    ComplexArray inverse_;
    ComplexArray scratch_;
    ComplexArray mean_;
    LanesArray diagonals_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
