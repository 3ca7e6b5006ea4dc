// One stream's points, and Gaussians over the plane in which they lie.
#if defined(NAGMCMC_POINT_SET_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_POINT_SET_INL_H
#undef NAGMCMC_POINT_SET_INL_H
#else
#define NAGMCMC_POINT_SET_INL_H
#endif

#include "detection/points/labels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// A symmetric 2x2 matrix.
struct Symmetric {
    double xx;
    double xy;
    double yy;

    Symmetric plus(const Symmetric& other, double factor) const
    {
        return { xx + factor * other.xx, xy + factor * other.xy, yy + factor * other.yy };
    }
    std::complex<double> times(std::complex<double> v) const
    {
        return { xx * v.real() + xy * v.imag(), xy * v.real() + yy * v.imag() };
    }
    /// `factor` times the inverse.
    Symmetric inverse(double factor) const
    {
        const double scale = factor / (xx * yy - xy * xy);
        return { yy * scale, -xy * scale, xx * scale };
    }
    /// With the eigenvalues that are below `floor` raised to it.
    Symmetric at_least(double floor) const
    {
        const double half = (xx - yy) / 2;
        const double middle = (xx + yy) / 2;
        const double radius = std::sqrt(half * half + xy * xy);
        if (middle - radius >= floor) {
            return *this;
        }
        const double spread = (middle + radius - floor) / 2;
        if (!(spread > 0)) {
            return { floor, 0, floor };
        }
        const double share = spread / radius;
        return { floor + spread + share * half, share * xy, floor + spread - share * half };
    }
};

/// The cost p^T curvature p - 2 slope^T p of a point p, taken as two real numbers.
struct Paraboloid {
    Symmetric curvature;
    std::complex<double> slope;
};

struct PointMoments {
    std::complex<double> mean;
    Symmetric covariance;
};

class PointSet : public Labels {
public:
    explicit PointSet(const std::vector<Sample>& points)
        : Labels(static_cast<int>(points.size())), parts_(2, padded())
    {
        for (int i = 0; i < size(); ++i) {
            parts_[0][i] = points[i].real();
            parts_[1][i] = points[i].imag();
            float nearest = no_cost;
            for (int j = 0; j < size(); ++j) {
                nearest = i == j ? nearest : std::min(nearest, std::norm(points[i] - points[j]));
            }
            squared_spacing_ += double{ nearest } / size();
        }
    }

    HWY_INLINE const float* re() const { return parts_[0]; }
    HWY_INLINE const float* im() const { return parts_[1]; }
    /// The mean squared distance from a point to its nearest neighbour.
    double squared_spacing() const { return squared_spacing_; }

    /// `symbol` is the real and imaginary part of one of the points.
    int label_of(const float* symbol) const
    {
        int label = 0;
        while (label < size() - 1 && (re()[label] != symbol[0] || im()[label] != symbol[1])) {
            ++label;
        }
        return label;
    }

    /// costs = base + factor * cost of each point.
    HWY_INLINE void
    add(const float* base, const Paraboloid& cost, double factor, float* costs) const
    {
        const auto term = [factor](double value)
                              HWY_ATTR { return splat(static_cast<float>(factor * value)); };
        const Floats xx = term(cost.curvature.xx);
        const Floats xy = term(2 * cost.curvature.xy);
        const Floats yy = term(cost.curvature.yy);
        const Floats x = term(-2 * cost.slope.real());
        const Floats y = term(-2 * cost.slope.imag());
        for (int at = 0; at < size(); at += lanes) {
            const Floats u = load(re() + at);
            const Floats v = load(im() + at);
            const Floats rest = hn::MulAdd(hn::MulAdd(yy, v, y), v, load(base + at));
            store(costs + at, hn::MulAdd(hn::MulAdd(xx, u, hn::MulAdd(xy, v, x)), u, rest));
        }
    }

    HWY_INLINE PointMoments moments(const float* costs) const
    {
        const Floats best = splat(least_of(costs, size()));
        Floats total = hn::Zero(df);
        Floats x = total;
        Floats y = total;
        Floats xx = total;
        Floats xy = total;
        Floats yy = total;
        for (int at = 0; at < size(); at += lanes) {
            const Floats mass = exp_minus(load(costs + at) - best);
            const Floats u = load(re() + at);
            const Floats v = load(im() + at);
            total = total + mass;
            x = hn::MulAdd(mass, u, x);
            y = hn::MulAdd(mass, v, y);
            xx = hn::MulAdd(mass * u, u, xx);
            xy = hn::MulAdd(mass * u, v, xy);
            yy = hn::MulAdd(mass * v, v, yy);
        }
        const double scale = 1.0 / sum_of(total);
        const double u = scale * sum_of(x);
        const double v = scale * sum_of(y);
        return {
            { u, v },
            { scale * sum_of(xx) - u * u, scale * sum_of(xy) - u * v, scale * sum_of(yy) - v * v }
        };
    }

private:
    Matrix<float> parts_;
    double squared_spacing_ = 0;
};

/// The points of every stream, and a vector's prior on them.
class PointStreams {
public:
    PointStreams(const Shape& shape, const Modulation& modulation)
        : shape_(shape), widest_(widest_of(modulation)), prior_(shape.nt, widest_)
    {
        for (int t = 0; t < shape.nt; ++t) {
            const bool same = t > 0 && &modulation[t] == &modulation[t - 1];
            sets_.push_back(same ? sets_.back()
                                 : std::make_shared<PointSet>(modulation[t].points()));
            sets_[t]->write_costs(nullptr, 0, prior_[t]);
        }
    }

    HWY_INLINE const PointSet& operator[](int stream) const { return *sets_[stream]; }
    int first_bit(int stream) const { return shape_.axis_of(stream).first_bit; }
    /// The length of the longest array of costs.
    int widest() const { return widest_; }

    /// `llr` may be null.
    void set_prior(const float* llr)
    {
        for (int t = 0; t < shape_.nt && (llr != nullptr || has_prior_); ++t) {
            sets_[t]->write_costs(llr ? llr + first_bit(t) : nullptr, Prior::certain, prior_[t]);
        }
        has_prior_ = llr != nullptr;
    }
    bool has_prior() const { return has_prior_; }
    HWY_INLINE const float* prior(int stream) const { return prior_[stream]; }

private:
    static int widest_of(const Modulation& modulation)
    {
        int widest = lanes;
        for (int t = 0; t < modulation.streams(); ++t) {
            widest = std::max(widest, 1 << modulation[t].bits_per_symbol());
        }
        return widest;
    }

    const Shape& shape_;
    int widest_;
    std::vector<std::shared_ptr<const PointSet>> sets_;
    Matrix<float> prior_;
    bool has_prior_ = false;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
