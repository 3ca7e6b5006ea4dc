// From the particles of a PointFilter to the cost of each point.
#if defined(NAGMCMC_POINT_MARGINALS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_POINT_MARGINALS_INL_H
#undef NAGMCMC_POINT_MARGINALS_INL_H
#else
#define NAGMCMC_POINT_MARGINALS_INL_H
#endif

#include "detection/points/point_filter-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// Each particle gives a stream's points their probabilities given its other streams, and these are
/// averaged. So every point has a cost, also one that no particle holds.
class PointMarginals {
public:
    PointMarginals(const Model& model, const PointStreams& streams, const PointFilter& filter)
        : model_(model),
          streams_(streams),
          filter_(filter),
          dims_(model.shape().dims),
          stride_(round_up(dims_, lanes)),
          coupling_(dims_ + 1, dims_),
          result_(streams.widest())
    {
    }

    /// Takes the particles that cost at most `reach` more than the best.
    void set(const Observation& observation, float reach)
    {
        const double precision = 1 / model_.noise();
        for (int k = 0; k < dims_; ++k) {
            std::transform(
                model_.gram()[k],
                model_.gram()[k] + dims_,
                coupling_[k],
                [precision](double entry) { return static_cast<float>(entry * precision); });
            coupling_[k][k] = coupling_[k][k ^ 1] = 0;
            coupling_[dims_][k] = static_cast<float>(observation.matched[k] * precision);
        }
        const float best = filter_.cost(filter_.best());
        rises_.clear();
        slopes_.resize(filter_.size() * stride_);
        for (int i = 0; i < filter_.size(); ++i) {
            if (filter_.cost(i) - best > reach) {
                continue;
            }
            for (Index at = 0; at < stride_; at += lanes) {
                Floats slope = load(coupling_[dims_] + at);
                for (int k = 0; k < dims_; ++k) {
                    slope =
                        hn::NegMulAdd(splat(filter_.symbols(i)[k]), load(coupling_[k] + at), slope);
                }
                store(&slopes_[rises_.size() * stride_ + at], slope);
            }
            rises_.push_back(filter_.cost(i) - best);
        }
    }

    /// With `summed` the posterior's costs; else each point's cheapest candidate, for max-log.
    const float* costs(int t, bool summed)
    {
        const Index width = streams_[t].padded();
        const Index count = tabulate(t, summed);
        for (Index at = 0; at < width; at += lanes) {
            const auto cost = [&](Index i) HWY_ATTR {
                return load(&table_[i * width + at]) + splat(shifts_[i]);
            };
            Floats low = splat(no_cost);
            for (Index i = 0; i < count; ++i) {
                low = hn::Min(low, cost(i));
            }
            // The padding's infinite costs must not meet each other.
            const Floats anchor = hn::Min(low, splat(PointTree::worst));
            Floats sum = summed ? hn::Zero(df) : splat(1);
            for (Index i = 0; summed && i < count; ++i) {
                sum = sum + exp_minus(cost(i) - anchor);
            }
            store(result_.data() + at, low - log_ratio(sum, splat(1)));
        }
        return result_.data();
    }

private:
    /// Gives each particle a row of costs, and a shift that makes the row add up to its weight.
    Index tabulate(int t, bool summed)
    {
        const PointSet& points = streams_[t];
        const Index width = points.padded();
        const auto count = static_cast<Index>(rises_.size());
        table_.resize(std::max<std::size_t>(count * width, table_.size()));
        shifts_.assign(count + lanes, 1);
        const double curvature = model_.gram()[2 * t][2 * t] / model_.noise();
        points.add(streams_.prior(t), { { curvature, 0, curvature }, 0 }, 1, result_.data());
        for (Index i = 0; i < count; ++i) {
            float* row = &table_[i * width];
            const Floats x = splat(2 * slopes_[i * stride_ + 2 * t]);
            const Floats y = splat(2 * slopes_[i * stride_ + 2 * t + 1]);
            for (Index at = 0; at < width; at += lanes) {
                const Floats rest =
                    hn::NegMulAdd(x, load(points.re() + at), load(result_.data() + at));
                store(row + at, hn::NegMulAdd(y, load(points.im() + at), rest));
            }
            const Floats low = splat(least_of(row, width));
            Floats total = hn::Zero(df);
            for (Index at = 0; at < width; at += lanes) {
                const Floats cost = load(row + at) - low;
                store(row + at, cost);
                total = total + exp_minus(cost);
            }
            shifts_[i] = summed ? sum_of(total) : 1;
        }
        for (Index at = 0; at < count; at += lanes) {
            store(&shifts_[at], log_ratio(load(&shifts_[at]), splat(1)));
        }
        for (Index i = 0; i < count; ++i) {
            shifts_[i] += rises_[i];
        }
        return count;
    }

    const Model& model_;
    const PointStreams& streams_;
    const PointFilter& filter_;
    int dims_;
    Index stride_;
    Matrix<float> coupling_;    ///< the Gram matrix without its diagonal blocks, and then H^H y
    std::vector<float> rises_;  ///< each particle's cost above the best
    std::vector<float> slopes_; ///< [particle][dimension], given the other streams
    std::vector<float> table_;  ///< [particle][point]
    std::vector<float> shifts_;
    Vector<float> result_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
