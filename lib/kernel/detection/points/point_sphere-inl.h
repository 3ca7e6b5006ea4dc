// Exact max-log for any points, by one depth-first search (Studer, Burg and Bolcskei, 2008).
#if defined(NAGMCMC_POINT_SPHERE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_POINT_SPHERE_INL_H
#undef NAGMCMC_POINT_SPHERE_INL_H
#else
#define NAGMCMC_POINT_SPHERE_INL_H
#endif

#include "detection/algorithm.h"
#include "detection/points/point_tree-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

class PointSphere {
public:
    PointSphere(const PointTree& tree, const PointStreams& streams, const Setup& setup)
        : tree_(tree),
          streams_(streams),
          interrupt_(setup.interrupt),
          nt_(setup.model.shape().nt),
          bits_(setup.model.shape().bits),
          max_nodes_(setup.options.integer("max_nodes")),
          nodes_(nt_ + 1, tree.node_size()),
          costs_(nt_, streams.widest()),
          path_(nt_),
          best_path_(nt_),
          rivals_(bits_),
          reach_(bits_)
    {
    }

    /// Writes LLRs that include the prior, and are exact as far as extrinsic ones within `clip`
    /// need. With a clip of zero only their signs count. Returns false if the budget has run out.
    bool run(const float* prior, float clip, float* llr)
    {
        for (int bit = 0; bit < bits_; ++bit) {
            const float known = std::abs(known_llr(prior, bit));
            reach_[bit] = clip > 0 ? std::min(clip + known, PointTree::worst) : 0;
        }
        best_ = no_cost;
        std::fill(rivals_.begin(), rivals_.end(), no_cost);
        left_ = std::max(max_nodes_, nt_);
        std::copy_n(tree_.root(), tree_.node_size(), nodes_[0]);
        visit(0, 0);
        for (int depth = 0; depth < nt_; ++depth) {
            for_each_bit(depth, [&](int bit, int mask) {
                // After an overrun, a bit may have neither a rival nor a clip.
                const float size = std::min(rivals_[bit] - best_, reach_[bit]);
                const float known = clip > 0 ? (size < PointTree::worst ? size : usual_clip) : 1;
                llr[bit] = (best_path_[depth] & mask) != 0 ? known : -known;
            });
        }
        return left_ >= 0;
    }

private:
    template <class Use>
    HWY_INLINE void for_each_bit(int depth, const Use& use) const
    {
        const int t = tree_.stream(depth);
        for (int bit = streams_.first_bit(t), mask = streams_[t].size() / 2; mask > 0; mask /= 2) {
            use(bit++, mask);
        }
    }

    /// The cost below which a path matters, if its first `decided` points are those of path_.
    float radius(int decided) const
    {
        float widest = best_;
        for (int depth = 0; depth < nt_; ++depth) {
            const int open = depth < decided ? path_[depth] ^ best_path_[depth] : ~0;
            for_each_bit(depth, [&](int bit, int mask) {
                const float bound = std::min(rivals_[bit], best_ + reach_[bit]);
                widest = (open & mask) != 0 ? std::max(widest, bound) : widest;
            });
        }
        return widest;
    }

    void visit(int depth, float base)
    {
        const int points = streams_[tree_.stream(depth)].size();
        float* costs = costs_[depth];
        float cost = least(tree_.weigh(depth, nodes_[depth], base, costs));
        for (; cost < radius(depth) && --left_ >= 0; cost = least_of(costs, points)) {
            path_[depth] = static_cast<int>(std::find(costs, costs + points, cost) - costs);
            costs[path_[depth]] = no_cost;
            interrupt_.spend(points + 4 * bits_);
            if (depth == nt_ - 1) {
                add_leaf(cost);
            } else if (cost < radius(depth + 1)) {
                tree_.descend(depth, nodes_[depth], path_[depth], nodes_[depth + 1]);
                visit(depth + 1, cost);
            }
        }
    }

    /// Of this leaf and the best so far, the dearer is a rival in the bits where they differ.
    void add_leaf(float cost)
    {
        const float dearer = std::max(cost, best_);
        for (int depth = 0; depth < nt_; ++depth) {
            const int differs = path_[depth] ^ best_path_[depth];
            for_each_bit(depth, [&](int bit, int mask) {
                rivals_[bit] =
                    (differs & mask) != 0 ? std::min(rivals_[bit], dearer) : rivals_[bit];
            });
        }
        if (cost < best_) {
            best_ = cost;
            best_path_ = path_;
        }
    }

    const PointTree& tree_;
    const PointStreams& streams_;
    Interrupt& interrupt_;
    int nt_;
    int bits_;
    int max_nodes_;
    Matrix<float> nodes_;
    Matrix<float> costs_; ///< by depth: of the children that are still to be visited
    std::vector<int> path_;
    std::vector<int> best_path_;
    std::vector<float> rivals_; ///< the least cost with the other value than the best path's
    std::vector<float> reach_;
    float best_ = no_cost;
    int left_ = 0;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
