#if defined(NAGMCMC_TREE_FROM_EP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_TREE_FROM_EP_INL_H
#undef NAGMCMC_TREE_FROM_EP_INL_H
#else
#define NAGMCMC_TREE_FROM_EP_INL_H
#endif

#include "lane_ep-inl.h"
#include "posterior_tree.h"

#include <utility>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// A PosteriorTree for each lane of a LaneEp, whose sites stand in for the axes still undecided.
class TreesFromEp {
public:
    TreesFromEp(const Shape& shape, const LaneEp& ep, const LanePriors& priors)
        : shape_(shape),
          ep_(ep),
          priors_(priors),
          stride_(round_up(shape.dims, lanes)),
          rows_(1, shape.dims * stride_),
          inverses_(lanes, shape.dims * stride_),
          covariances_(lanes, shape.dims * stride_),
          variances_(lanes, shape.dims)
    {
        for (int lane = 0; lane < lanes; ++lane) {
            trees_.emplace_back(shape);
        }
    }

    const PosteriorTree& operator[](int lane) const { return trees_[lane]; }

    /// Makes the trees of the chosen lanes. Their Gram matrices are left out unless `with_gram`.
    void make(LaneSet chosen, bool with_gram)
    {
        ep_.write_inverse(rows_[0], stride_);
        std::array<void*, lanes> by_lane{};
        for (int lane = 0; lane < lanes; ++lane) {
            by_lane[lane] = inverses_[lane];
        }
        scatter(rows_[0], shape_.dims * stride_ * Index{ sizeof(float) }, by_lane.data());

        Floats offset = ep_.residual();
        for (int k = 0; k < shape_.dims; ++k) {
            const Floats away = ep_.mean()[k] - ep_.pull()[k] / ep_.ridge()[k];
            offset = hn::MulAdd(ep_.ridge()[k] * away, away, offset);
        }
        Floats strongest = hn::Zero(df);
        for (int bit = 0; priors_ && bit < shape_.bits; ++bit) {
            strongest = hn::Max(strongest, hn::Abs(priors_.llr(bit)));
        }
        const Lanes scalars = rows_[0];
        scalars.set(0, offset);
        scalars.set(1, strongest);
        for (LaneSet rest = chosen; rest != 0; rest &= rest - 1) {
            const int lane = __builtin_ctz(rest);
            trees_[lane].offset = scalars.row(0)[lane];
            copy(lane, scalars.row(1)[lane], with_gram);
        }
        // Each depth waits for the one before, so the lanes take turns.
        for (int depth = 0; depth < shape_.dims; ++depth) {
            for (LaneSet rest = chosen; rest != 0; rest &= rest - 1) {
                decide(__builtin_ctz(rest), depth);
            }
        }
    }

private:
    HWY_INLINE void copy(int lane, float strongest_prior, bool with_gram)
    {
        PosteriorTree& tree = trees_[lane];
        const int n = shape_.dims;
        std::fill_n(variances_[lane], stride_, no_cost);
        for (int k = 0; k < n; ++k) {
            tree.mean[k] = ep_.mean().row(k)[lane];
            variances_[lane][k] = inverses_[lane][k * stride_ + k];
        }
        for (int k = 0; with_gram && k < n; ++k) {
            const Lanes gram = ep_.gram(k);
            tree.matched[k] = ep_.matched().row(k)[lane];
            tree.curvature[k] = gram.row(k)[lane];
            for (int j = 0; j < k; ++j) {
                tree.coupling[k][j] = tree.coupling[j][k] = gram.row(j)[lane];
            }
        }
        // The priors of the vector before must not remain.
        const bool had_prior = std::exchange(tree.strongest_prior, strongest_prior) > 0;
        for (int k = 0; (priors_ || had_prior) && k < n; ++k) {
            const Lanes costs = priors_.costs(k);
            for (int level = 0; level < shape_.axes[k].levels; ++level) {
                tree.prior[level][k] = costs.row(level)[lane];
            }
        }
    }

    /// V-BLAST: each depth takes the axis whose variance is least, given the earlier ones.
    HWY_INLINE void decide(int lane, int depth)
    {
        PosteriorTree& tree = trees_[lane];
        const Index stride = stride_;
        const Index feedback_stride = tree.feedback.stride();
        float* variances = variances_[lane];
        float* covariances = covariances_[lane];
        const int dim = surest(variances);
        const float weight = 1 / variances[dim];
        const float ridge = ep_.ridge().row(dim)[lane];
        tree.nodes[depth] = {
            dim, shape_.axes[dim].levels, weight, ridge, ep_.pull().row(dim)[lane] / ridge
        };
        for (Index at = 0; at < stride; at += lanes) {
            Floats covariance = load(inverses_[lane] + dim * stride + at);
            const float* earlier = tree.feedback[0] + at;
            for (Index j = 0; j < depth; ++j, earlier += feedback_stride) {
                covariance =
                    hn::NegMulAdd(splat(covariances[j * stride + dim]), load(earlier), covariance);
            }
            const Mask here =
                hn::RebindMask(df, hn::Iota(di, static_cast<int>(at)) == hn::Set(di, dim));
            const Floats left = load(variances + at);
            const Floats feedback =
                hn::IfThenElseZero(left < splat(no_cost), covariance * splat(weight));
            store(covariances + depth * stride + at, covariance);
            store(tree.feedback[depth] + at, hn::IfThenElse(here, splat(1), feedback));
            store(variances + at,
                  hn::IfThenElse(here, splat(no_cost), hn::NegMulAdd(feedback, covariance, left)));
        }
    }

    /// The axis of least variance. The index replaces a variance's last bits, so that near ties,
    /// such as those of a stream's two axes, do not turn on rounding.
    HWY_INLINE int surest(const float* variances) const
    {
        constexpr int index_mask = 0x3fff;
        Ints least = hn::Set(di, std::numeric_limits<std::int32_t>::max());
        for (int at = 0; at < stride_; at += lanes) {
            const Ints coarse = hn::AndNot(hn::Set(di, index_mask), as_ints(load(variances + at)));
            least = hn::Min(least, hn::Or(coarse, hn::Iota(di, at)));
        }
        return std::min(hn::GetLane(hn::MinOfLanes(di, least)) & index_mask, shape_.dims - 1);
    }

    const Shape& shape_;
    const LaneEp& ep_;
    const LanePriors& priors_;
    int stride_;
    std::vector<PosteriorTree> trees_;
    LanesArray rows_;
    Matrix<float> inverses_;    ///< [lane][row][column]
    Matrix<float> covariances_; ///< [lane][depth][axis]: with the depth's axis, given the earlier
    Matrix<float> variances_;   ///< [lane][axis], given the depths so far; infinite once decided
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
