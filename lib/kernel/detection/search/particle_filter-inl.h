// A particle filter down the tree of one vector, with the resampling of Fearnhead and Clifford,
// "On-line inference for hidden Markov models via particle filters" (2003).
#if defined(NAGMCMC_PARTICLE_FILTER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_PARTICLE_FILTER_INL_H
#undef NAGMCMC_PARTICLE_FILTER_INL_H
#else
#define NAGMCMC_PARTICLE_FILTER_INL_H
#endif

#include "detection/interrupt.h"
#include "detection/prepare/posterior_tree.h"
#include "numerics/logarithms-inl.h"
#include "numerics/random.h"

#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// A particle is a choice of levels for the axes decided so far, and its weight is e^-cost. At each
/// depth the filter weighs every child of every particle. If there are too many, those above a
/// cut all stay, and each of the others stays with the probability weight / cut and takes the cut
/// as its weight. So no two particles are equal, and sums over them are unbiased.
class ParticleFilter {
public:
    ParticleFilter(const Shape& shape, int particles, std::uint64_t seed, Interrupt& interrupt)
        : particles_(particles),
          room_(particles + particles / 8 + 1),
          stride_(round_up(shape.dims, lanes)),
          interrupt_(interrupt),
          starts_(shape.dims),
          centres_(room_ * stride_),
          child_centres_(room_ * stride_),
          costs_(room_ + lanes),
          next_centres_(room_ + lanes),
          child_costs_(shape.widest.levels, room_ + lanes),
          chances_(shape.widest.levels, room_ + lanes),
          chosen_(room_ * shape.widest.levels + 1)
    {
        constexpr std::uint32_t stream = 4;
        Random random(seed, stream);
        for (std::int32_t& start : starts_) {
            start = static_cast<std::int32_t>(random.uniform() * (whole - 1));
        }
    }

    void run(const PosteriorTree& tree)
    {
        std::copy_n(tree.mean.data(), stride_, centres_.data());
        size_ = 1;
        costs_[0] = 0;
        float lead = 0; // the cut's cost less the cheapest child's, as at the depth before
        for (int depth = 0; depth < tree.shape.dims; ++depth) {
            const int levels = tree.nodes[depth].levels;
            const float cheapest = breed(tree, depth);
            const float cut =
                size_ * levels > particles_ ? find_cut(levels, cheapest, cheapest + lead) : no_cost;
            lead = cut < no_cost ? cut - cheapest : 0;
            choose(levels, starts_[depth]);
            adopt(tree, depth, cut);
            interrupt_.spend(Index{ size_ } * (levels + stride_ / 8));
        }
    }

    int size() const { return size_; }
    /// By axis, from the middle of the axis.
    const float* levels(Index particle) const { return &centres_[particle * stride_]; }
    float cost(int particle) const { return costs_[particle]; }
    float best_cost() const { return *std::min_element(costs_.data(), costs_.data() + size_); }

private:
    /// A child's chance to stay is a whole number of 1 / whole. Sums of those do not depend on the
    /// SIMD width.
    static constexpr int chance_bits = 20;
    static constexpr std::int32_t whole = 1 << chance_bits;

    static float value_of(int level, int levels)
    {
        return static_cast<float>(2 * level + 1 - levels) / 2;
    }

    /// Finds the children's costs, and returns the least. Each gets a sure chance.
    float breed(const PosteriorTree& tree, int depth)
    {
        const PosteriorTree::Node node = tree.nodes[depth];
        for (int i = 0; i < size_; ++i) {
            next_centres_[i] = levels(i)[node.dim];
        }
        store(&costs_[size_], splat(no_cost));
        Floats cheapest = splat(no_cost);
        for (int level = 0; level < node.levels; ++level) {
            const float u = value_of(level, node.levels);
            const Floats own = splat(tree.prior[level][node.dim] -
                                     node.ridge * (u - node.anchor) * (u - node.anchor));
            for (int at = 0; at < size_; at += lanes) {
                const Floats error = splat(u) - load(&next_centres_[at]);
                const Floats cost =
                    load(&costs_[at]) + hn::MulAdd(splat(node.weight) * error, error, own);
                // Samples near the float limit can lead to NaN.
                const Floats finite = hn::IfThenElse(cost < splat(no_cost), cost, splat(no_cost));
                store(child_costs_[level] + at, finite);
                hn::Store(hn::Set(di, whole), di, chances_[level] + at);
                cheapest = hn::Min(cheapest, finite);
            }
        }
        return least(cheapest);
    }

    /// Returns the cost of a cut at which about as many children stay as there may be particles,
    /// and sets their chances. `cut` is a first guess.
    float find_cut(int levels, float cheapest, float cut)
    {
        constexpr int most_trials = 200;
        const auto wanted = static_cast<float>(particles_);
        for (int trial = 1;; ++trial) {
            Floats sum = hn::Zero(df);
            int sure = 0;
            for (int level = 0; level < levels; ++level) {
                for (int at = 0; at < size_; at += lanes) {
                    const Floats excess = load(child_costs_[level] + at) - splat(cut);
                    const Mask above = excess < hn::Zero(df);
                    const Floats chance = exp_minus(hn::IfThenZeroElse(above, excess));
                    // The bounds hold also for costs that are not finite.
                    const Ints units =
                        hn::Min(hn::Max(hn::NearestInt(chance * splat(whole)), hn::Zero(di)),
                                hn::Set(di, whole));
                    hn::Store(hn::IfThenElse(hn::RebindMask(di, above), hn::Set(di, whole), units),
                              di,
                              chances_[level] + at);
                    sum = sum + hn::IfThenZeroElse(above, chance);
                    sure += count(above);
                }
            }
            const float others = hn::GetLane(hn::SumOfLanes(df, sum));
            const float kept = static_cast<float>(sure) + others;
            if (std::abs(kept - wanted) < wanted / 10 || trial == most_trials) {
                return cut;
            }
            // The first of these would keep the wanted number if no child crossed the cut. If some
            // do, fewer stay.
            cut =
                sure < particles_
                    ? cut + std::log(std::min((wanted - static_cast<float>(sure)) / others, 1e30F))
                    : std::min(cut - 1, (3 * cut + cheapest) / 4);
        }
    }

    /// Systematic resampling: a child stays if the running sum of the chances passes a whole number
    /// there. Relatives are neighbours, so each branch of the tree keeps its weight within one cut.
    void choose(int levels, std::int32_t start)
    {
        const Index stride = chances_.stride();
        const std::int32_t* chances = chances_[0];
        std::int32_t* chosen = chosen_.data();
        std::int64_t sum = start;
        for (int parent = 0, end = size_; parent < end; ++parent) {
            for (int level = 0; level < levels; ++level) {
                chosen[sum >> chance_bits] = parent * max_levels + level;
                sum += chances[level * stride + parent];
            }
        }
        size_ = static_cast<int>(std::clamp<std::int64_t>(sum >> chance_bits, 1, room_));
    }

    /// Makes the chosen children the particles.
    void adopt(const PosteriorTree& tree, int depth, float cut)
    {
        const int levels = tree.nodes[depth].levels;
        const float* feedback = tree.feedback[depth];
        const Index stride = stride_;
        for (int i = 0; i < size_; ++i) {
            const int parent = chosen_[i] / max_levels;
            const int level = chosen_[i] % max_levels;
            const Floats error = splat(value_of(level, levels) - next_centres_[parent]);
            const float* from = this->levels(parent);
            float* to = &child_centres_[i * stride];
            for (Index at = 0; at < stride; at += lanes) {
                store(to + at, hn::MulAdd(error, load(feedback + at), load(from + at)));
            }
            costs_[i] = std::min(child_costs_[level][parent], cut);
        }
        std::swap(centres_, child_centres_);
    }

    int particles_;
    int room_;
    Index stride_;
    Interrupt& interrupt_;
    std::vector<std::int32_t> starts_; ///< by depth: the random start of the running sum

    int size_ = 0;
    std::vector<float> centres_; ///< [particle][axis]
    std::vector<float> child_centres_;
    Vector<float> costs_;
    Vector<float> next_centres_; ///< on the axis that is being decided
    Matrix<float> child_costs_;  ///< [level][parent]
    Matrix<std::int32_t> chances_;
    Vector<std::int32_t> chosen_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
