// K-best breadth-first tree search (Guo and Nilsson, 2006) on the MMSE V-BLAST ordered tree.
#include "detection/algorithm.h"
#include "detection/prepare/tree.h"
#include "detection/search/random_pool.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/algorithms/kbest.cc"
#include <hwy/foreach_target.h>

#include "detection/soft/sample_list-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

class KBest final : public Algorithm {
public:
    explicit KBest(const Setup& setup)
        : Algorithm(setup),
          n_(shape_.dims),
          k_(setup.options.integer("k")),
          clip_(setup.options.clip(usual_clip)),
          posterior_(model_),
          tree_(shape_),
          paths_(2 * k_, n_),
          forward_(n_),
          costs_(k_),
          centres_(k_),
          children_(round_up(k_, group_size) * shape_.widest.levels),
          chosen_(k_ + group_size),
          sample_(1, n_),
          list_(model_, observation_)
    {
    }

    bool prepare() override
    {
        posterior_.reset();
        return true;
    }

private:
    static constexpr int most_bisections = 40;

    void detect_one(bool soft, float* llr, Report& /*report*/) override
    {
        posterior_.infer(observation_);
        tree_.set(posterior_);
        front_ = 0;
        survivors_ = 1;
        costs_[0] = tree_.offset();
        for (int depth = 0; depth < n_; ++depth) {
            paths_[0][depth] = tree_[depth].mean;
        }
        for (int depth = 0; depth < n_; ++depth) {
            interrupt_.spend(std::int64_t{ survivors_ } * n_);
            const int children = expand(depth);
            extend(depth, select(children, tree_[depth].levels));
        }
        list_.clear(soft ? no_cost : 0);
        collect();
        BitCosts& costs = list_.reduce();
        if (soft) {
            costs.add_neighbours();
            costs.write_soft(llr, clip_, clip_);
        } else {
            costs.write_hard(llr);
        }
    }

    /// Costs every child, laid out [group of parents][level][parent]. Returns their number.
    int expand(int depth)
    {
        const Tree::Node& node = tree_[depth];
        const int padded = round_up(survivors_, group_size);
        for (int parent = 0; parent < survivors_; ++parent) {
            centres_[parent] = paths_[front_ + parent][depth];
        }
        std::fill(costs_.data() + survivors_, costs_.data() + padded, no_cost);
        for (int level = 0; level < node.levels; ++level) {
            const auto u = static_cast<float>(level);
            const Floats fixed = splat(node.cost(u, u) + observation_.prior.cost(node.dim)[level]);
            for (int parent = 0; parent < padded; parent += lanes) {
                const Floats error = splat(u) - load(&centres_[parent]);
                const int lane = parent % group_size;
                store(&children_[(parent - lane) * node.levels + level * group_size + lane],
                      hn::MulAdd(splat(node.weight) * error, error, load(&costs_[parent]) + fixed));
            }
        }
        return padded * node.levels;
    }

    /// A cost that k children lie at or below; more only if they tie. Counting under a moving
    /// threshold runs in SIMD, which sorting would not.
    float threshold(int children, int levels) const
    {
        Floats lowest = splat(no_cost);
        Floats highest = splat(-no_cost);
        for (int at = 0; at < children; at += lanes) {
            const Floats cost = load(&children_[at]);
            lowest = hn::Min(lowest, cost);
            highest = hn::Max(highest, hn::IfThenElse(cost < splat(no_cost), cost, highest));
        }
        float low = least(lowest);
        float high = -least(hn::Neg(highest));
        for (int round = 0; round < most_bisections && survivors_ * levels > k_; ++round) {
            const float middle = (low + high) / 2;
            int below = 0;
            for (int at = 0; at < children; at += lanes) {
                below += count(load(&children_[at]) <= splat(middle));
            }
            if (below == k_) {
                return middle;
            }
            (below < k_ ? low : high) = middle;
        }
        return high;
    }

    int select(int children, int levels)
    {
        const Floats limit = splat(threshold(children, levels));
        int chosen = 0;
        for (int at = 0; at < children && chosen < k_; at += lanes) {
            const auto keep = hn::RebindMask(di, load(&children_[at]) <= limit);
            const Ints indices = hn::Compress(hn::Iota(di, at), keep);
            hn::StoreU(indices, di, &chosen_[chosen]);
            chosen += static_cast<int>(hn::CountTrue(di, keep));
        }
        return std::min(chosen, k_);
    }

    /// Makes the chosen children the survivors. A path holds its levels down to `depth`, and
    /// the conditional means below.
    void extend(int depth, int chosen)
    {
        for (int d = 0; d < n_; ++d) {
            forward_[d] = d > depth ? tree_.feedback(d)[depth] : 0;
        }
        const Axis axis = shape_.axes[tree_[depth].dim];
        const int back = k_ - front_;
        for (int i = 0; i < chosen; ++i) {
            const int group = chosen_[i] / group_size;
            const int parent = (group >> axis.bits) * group_size + chosen_[i] % group_size;
            const auto level = static_cast<float>(group & (axis.levels - 1));
            const Floats error = splat(level - centres_[parent]);
            const float* from = paths_[front_ + parent];
            for (int at = 0; at < n_; at += lanes) {
                store(paths_[back + i] + at,
                      hn::MulAdd(error, load(&forward_[at]), load(from + at)));
            }
            paths_[back + i][depth] = level;
            costs_[i] = children_[chosen_[i]];
        }
        front_ = back;
        survivors_ = chosen;
    }

    void collect()
    {
        const Lanes sample = sample_[0];
        for (int first = 0; first < survivors_; first += lanes) {
            const int used = std::min(lanes, survivors_ - first);
            for (int depth = 0; depth < n_; ++depth) {
                for (int lane = 0; lane < used; ++lane) {
                    sample.row(tree_[depth].dim)[lane] = paths_[front_ + first + lane][depth];
                }
            }
            list_.add(sample,
                      hn::IfThenElse(hn::FirstN(df, used), load(&costs_[first]), splat(no_cost)));
        }
    }

    int n_;
    int k_;
    float clip_;
    GaussianPosterior posterior_;
    Tree tree_;
    int front_ = 0; ///< the survivors' first row in paths_: 0 or k
    int survivors_ = 0;
    Matrix<float> paths_;
    Vector<float> forward_;
    Vector<float> costs_;
    Vector<float> centres_;
    Vector<float> children_;
    Vector<std::int32_t> chosen_;
    LanesArray sample_;
    SampleList list_;
};

} // namespace

AlgorithmPtr new_kbest(const Setup& setup) { return std::make_unique<KBest>(setup); }

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(new_kbest);
Stages make_kbest(const Setup& setup) { return { HWY_DYNAMIC_DISPATCH(new_kbest)(setup) }; }

} // namespace gr::nagmcmc::kernel
#endif
