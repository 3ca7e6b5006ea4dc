// The tree of decisions for any points: one stream at each depth.
#if defined(NAGMCMC_POINT_TREE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_POINT_TREE_INL_H
#undef NAGMCMC_POINT_TREE_INL_H
#else
#define NAGMCMC_POINT_TREE_INL_H
#endif

#include "detection/points/point_posterior-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// A node holds the centre of each stream: its mean under the PointPosterior, given the decisions
/// so far. A decision costs its distance from the centre and its prior, less the site that stood in
/// for it. No step's cost is negative, and a whole path's is -ln of its posterior, plus a constant.
class PointTree {
public:
    /// Samples near the float limit can lead to NaN, which counts as this cost.
    static constexpr float worst = 1e30F;

    PointTree(const Model& model, const PointStreams& streams)
        : model_(model),
          streams_(streams),
          nt_(model.shape().nt),
          dims_(2 * nt_),
          steps_(nt_),
          covariance_(dims_, dims_),
          factor_(dims_, dims_),
          work_(3, dims_),
          feedback_(dims_, dims_),
          own_(nt_, streams.widest()),
          root_(dims_)
    {
    }

    void set(const PointPosterior& posterior)
    {
        if (version_ != posterior.version()) {
            version_ = posterior.version();
            order_streams(posterior);
        }
        for (int depth = 0; depth < nt_; ++depth) {
            const int t = stream(depth);
            float* own = own_[depth];
            streams_[t].add(streams_.prior(t), posterior.site(t), -1 / model_.noise(), own);
            const Floats low = splat(least_of(own, streams_[t].size()));
            for (int at = 0; at < streams_[t].size(); at += lanes) {
                store(own + at, load(own + at) - low);
            }
        }
        std::copy_n(posterior.mean(), dims_, root_.data());
    }

    int stream(int depth) const { return steps_[depth].stream; }
    /// The floats in a node: the real and imaginary part of each stream's centre, and padding.
    int node_size() const { return round_up(dims_, lanes); }
    const float* root() const { return root_.data(); }

    /// Writes the cost of each child of a node that has cost `base`, and returns their least by
    /// lane.
    HWY_INLINE Floats weigh(int depth, const float* node, float base, float* costs) const
    {
        const Step step = steps_[depth];
        const PointSet& points = streams_[step.stream];
        const Floats x = splat(node[2 * step.stream]);
        const Floats y = splat(node[2 * step.stream + 1]);
        Floats low = splat(no_cost);
        for (int at = 0; at < points.size(); at += lanes) {
            const Floats dx = load(points.re() + at) - x;
            const Floats dy = hn::NegMulAdd(splat(step.shear), dx, load(points.im() + at) - y);
            const Floats distance =
                hn::MulAdd(splat(step.x_weight) * dx, dx, splat(step.y_weight) * dy * dy);
            const Floats cost = splat(base) + distance + load(own_[depth] + at);
            const Floats limit =
                hn::IfThenElse(hn::FirstN(df, points.size()), splat(worst), splat(no_cost));
            const Floats finite = hn::IfThenElse(cost < limit, cost, limit);
            store(costs + at, finite);
            low = hn::Min(low, finite);
        }
        return low;
    }

    /// Writes the node that follows on deciding for `point`. That is then its stream's centre.
    HWY_INLINE void descend(int depth, const float* node, int point, float* child) const
    {
        const Step step = steps_[depth];
        const PointSet& points = streams_[step.stream];
        const float dx = points.re()[point] - node[2 * step.stream];
        const float dy = points.im()[point] - node[2 * step.stream + 1] - step.shear * dx;
        for (int at = 0; at < dims_; at += lanes) {
            const Floats moved =
                hn::MulAdd(splat(dx), load(feedback_[2 * depth] + at), load(node + at));
            store(child + at, hn::MulAdd(splat(dy), load(feedback_[2 * depth + 1] + at), moved));
        }
        child[2 * step.stream] = points.re()[point];
        child[2 * step.stream + 1] = points.im()[point];
    }

private:
    /// A point at (dx, dy) from the centre costs x_weight dx^2 + y_weight (dy - shear dx)^2.
    struct Step {
        int stream;
        float x_weight;
        float y_weight;
        float shear;
    };
    enum Row { variance_row, weights_row, sum_row };

    /// As V-BLAST does: a Cholesky factorisation of the covariance that always takes the stream
    /// next whose variance is least beside its spacing.
    void order_streams(const PointPosterior& posterior)
    {
        gram_rows(posterior.cholesky().lower_inverse(), dims_, dims_, 1, covariance_);
        double* variance = work_[variance_row];
        std::copy_n(posterior.cholesky().inverse_diagonal().data(), dims_, variance);
        decided_.assign(nt_, 0);
        for (int depth = 0; depth < nt_; ++depth) {
            int next = -1;
            double lowest = 0;
            for (int t = 0; t < nt_; ++t) {
                const double blur =
                    (variance[2 * t] + variance[2 * t + 1]) / streams_[t].squared_spacing();
                // Near-ties go to the first, or rounding would pick the order.
                if (decided_[t] == 0 && (next < 0 || blur < 0.9999 * lowest)) {
                    next = t;
                    lowest = blur;
                }
            }
            const float x_weight = eliminate(2 * depth, 2 * next);
            const float y_weight = eliminate(2 * depth + 1, 2 * next + 1);
            steps_[depth] = { next, x_weight, y_weight, feedback_[2 * depth][2 * next + 1] };
            decided_[next] = 1;
        }
    }

    /// Fills row `row` of the factor, which decides dimension `dim`. Returns its weight.
    float eliminate(int row, int dim)
    {
        double* variance = work_[variance_row];
        for (int j = 0; j < row; ++j) {
            work_[weights_row][j] = factor_[j][dim];
        }
        combine_rows(factor_, work_[weights_row], row, dims_, work_[sum_row]);
        const double precision = 1 / std::max(variance[dim], 1e-30);
        const double scale = std::sqrt(precision);
        for (int k = 0; k < dims_; ++k) {
            const double left = decided_[k / 2] != 0 ? 0 : covariance_[dim][k] - work_[sum_row][k];
            factor_[row][k] = left * scale;
            feedback_[row][k] = static_cast<float>(left * precision);
            variance[k] -= left * left * precision;
        }
        return static_cast<float>(precision / model_.noise());
    }

    const Model& model_;
    const PointStreams& streams_;
    int nt_;
    int dims_;
    std::uint64_t version_ = 0;
    std::vector<Step> steps_;
    std::vector<char> decided_;
    Matrix<double> covariance_;
    Matrix<double> factor_;
    Matrix<double> work_;
    Matrix<float> feedback_; ///< how the centres move with dx, and with dy - shear dx, by depth
    Matrix<float> own_;      ///< by depth: each point's prior less its site
    Vector<float> root_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
