#if defined(NAGMCMC_CONDITIONALS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_CONDITIONALS_INL_H
#undef NAGMCMC_CONDITIONALS_INL_H
#else
#define NAGMCMC_CONDITIONALS_INL_H
#endif

#include "detection/prepare/posterior_tree.h"
#include "numerics/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// The costs of an axis's levels, given a candidate's other axes. Averaging the probabilities that
/// follow from them (Rao-Blackwellisation) gives a chance to levels that no candidate has.
/// A register's worth of axes lies across the lanes.
class Conditionals {
public:
    explicit Conditionals(const Shape& shape)
        : dims_(shape.dims),
          levels_(shape.widest.levels),
          values_(levels_, shape.dims),
          absent_(levels_, shape.dims),
          fixed_(1, levels_)
    {
        for (int k = 0; k < shape.dims; ++k) {
            const Axis axis = shape.axes[k];
            for (int level = 0; level < levels_; ++level) {
                values_[level][k] = static_cast<float>(level - axis.centre());
                absent_[level][k] = level < axis.levels ? 0 : no_cost;
            }
        }
    }

    /// Turns to the axes from `first` on, in `heat` times the stated noise.
    HWY_INLINE void set(const PosteriorTree& tree, int first, float heat = 1)
    {
        tree_ = &tree;
        first_ = first;
        cooling_ = 1 / heat;
        const Floats curvature = load(&tree.curvature[first]) * splat(cooling_);
        for (int level = 0; level < levels_; ++level) {
            const Floats u = load(values_[level] + first);
            const Floats prior = load(tree.prior[level] + first) + load(absent_[level] + first);
            fixed_[0].set(level, hn::MulAdd(curvature * u, u, prior));
        }
    }

    /// Writes the cost of each level, and returns the least. `candidate` has a level for each axis,
    /// counted from its middle.
    HWY_INLINE Floats write(const float* candidate, Lanes costs) const
    {
        const Index stride = tree_->coupling.stride();
        const float* row = tree_->coupling[0] + first_;
        Floats even = load(&tree_->matched[first_]);
        Floats odd = hn::Zero(df);
        Index j = 0;
        for (; j + 1 < dims_; j += 2, row += 2 * stride) {
            even = hn::NegMulAdd(splat(candidate[j]), load(row), even);
            odd = hn::NegMulAdd(splat(candidate[j + 1]), load(row + stride), odd);
        }
        if (j < dims_) {
            even = hn::NegMulAdd(splat(candidate[j]), load(row), even);
        }
        const Floats slope = (even + odd) * splat(2 * cooling_);
        const Lanes fixed = fixed_[0];
        Floats cheapest = splat(no_cost);
        for (int level = 0, levels = levels_; level < levels; ++level) {
            costs.set(level, hn::NegMulAdd(slope, load(values_[level] + first_), fixed[level]));
            cheapest = hn::Min(cheapest, costs[level]);
        }
        return cheapest;
    }

private:
    Index dims_;
    int levels_;
    Matrix<float> values_; ///< [level][axis], from the middle of the axis
    Matrix<float> absent_; ///< [level][axis]: infinite where the axis lacks that level
    LanesArray fixed_;     ///< the part of each level's cost that no other axis changes
    const PosteriorTree* tree_ = nullptr;
    int first_ = 0;
    float cooling_ = 1;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
