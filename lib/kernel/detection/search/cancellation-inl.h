// One pass of successive cancellation, with one vector in each lane.
#if defined(NAGMCMC_CANCELLATION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_CANCELLATION_INL_H
#undef NAGMCMC_CANCELLATION_INL_H
#else
#define NAGMCMC_CANCELLATION_INL_H
#endif

#include "detection/prepare/lane_tree-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

struct Cancelled {
    Floats cost; ///< without the tree's offset
    /// Every other candidate costs at least this much more. Where it is positive, the result is ML.
    Floats lead;
};

/// Takes the best levels at each depth, and packs them into `words`.
/// `errors` is scratch for nt elements.
///
/// Any other candidate leaves this path at some depth, where it pays for the second-best level or
/// more. The least of those partial costs is therefore a lower bound on all of them.
HWY_INLINE Cancelled
cancel(const LaneTree& tree, Index nt, ComplexLanes errors, Lanes words, int word_count)
{
    const ComplexLanes mean = tree.mean();
    const ComplexLanes feedback = tree.feedback();
    const LaneNode* nodes = tree.nodes();
    for (int word = 0; word < word_count; ++word) {
        words.set(word, hn::Zero(df));
    }
    Floats cost = hn::Zero(df);
    Floats bound = splat(no_cost);
    for (Index depth = 0; depth < nt; ++depth) {
        const LaneNode& node = nodes[depth];
        const ComplexLanes row = feedback.triangle_row(depth);
        Complex centre = mean[depth];
        for (Index j = 0; j < depth; ++j) {
            centre = mul_add(row[j], errors[j], centre);
        }
        const Complex target{ hn::MulAdd(centre.re, node.gain, node.shift),
                              hn::MulAdd(centre.im, node.gain, node.shift) };
        const Complex level{ nearest_level(target.re, node.top_i),
                             nearest_level(target.im, node.top_q) };
        const Complex error{ level.re - centre.re, level.im - centre.im };
        errors.set(depth, error);
        const Floats before = cost;
        cost = node.add_term(level, error, cost);

        // How far the target lies towards the second-best level; negative beyond an edge.
        const auto lean = [](Floats to, Floats from, Floats top) HWY_ATTR {
            const Floats up = hn::IfThenElse(from < top, to - from, splat(-no_cost));
            return hn::Max(up, hn::IfThenElse(from > hn::Zero(df), from - to, splat(-no_cost)));
        };
        const Floats most =
            hn::Max(lean(target.re, level.re, node.top_i), lean(target.im, level.im, node.top_q));
        const Floats second =
            hn::MulAdd(node.curvature, hn::NegMulAdd(splat(2), most, splat(1)), cost);
        bound = hn::Min(bound, hn::IfThenElse(node.curvature > hn::Zero(df), second, before));

        const hn::RebindToUnsigned<FloatTag> du;
        const Floats field =
            hn::BitCast(df, hn::BitCast(du, node.pack(level)) << hn::BitCast(du, node.place));
        for (int word = 0; word < word_count; ++word) {
            const Mask here = hn::RebindMask(df, as_ints(node.word) == hn::Set(di, word));
            words.set(word, hn::Or(words[word], hn::IfThenElseZero(here, field)));
        }
    }
    return { cost, bound - cost };
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
