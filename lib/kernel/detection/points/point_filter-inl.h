// A breadth-first search of a PointTree, which resamples as search/particle_filter-inl.h does.
#if defined(NAGMCMC_POINT_FILTER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_POINT_FILTER_INL_H
#undef NAGMCMC_POINT_FILTER_INL_H
#else
#define NAGMCMC_POINT_FILTER_INL_H
#endif

#include "detection/algorithm.h"
#include "detection/points/point_tree-inl.h"
#include "numerics/random.h"

#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// A particle is a node of the tree, and its weight is e^-cost. At each depth the filter weighs
/// every child of every particle. If there are too many, those above a cut all stay, and each of
/// the others stays with the probability weight / cut and takes the cut as its weight.
class PointFilter {
public:
    PointFilter(const PointTree& tree,
                const PointStreams& streams,
                const Setup& setup,
                int particles)
        : tree_(tree),
          streams_(streams),
          interrupt_(setup.interrupt),
          nt_(setup.model.shape().nt),
          most_(particles),
          stride_(tree.node_size())
    {
        constexpr std::uint32_t stream = 4;
        Random random(setup.seed, stream);
        for (int depth = 0; depth < nt_; ++depth) {
            starts_.push_back(static_cast<int>(random.uniform() * ((1 << chance_bits) - 1)));
        }
        for (auto* nodes : { &nodes_, &next_nodes_ }) {
            nodes->resize(most_ * stride_);
        }
        costs_.resize(most_);
        chosen_.resize(most_ + lanes);
    }

    /// Without `resample`, the cheapest children stay, as in a K-best search. With
    /// `best_only`, the last depth keeps one.
    void run(bool resample, bool best_only)
    {
        std::copy_n(tree_.root(), stride_, nodes_.data());
        size_ = 1;
        costs_[0] = 0;
        for (int depth = 0; depth < nt_; ++depth) {
            const int points = streams_[tree_.stream(depth)].size();
            const float cheapest = breed(depth);
            if (best_only && depth == nt_ - 1) {
                choose(depth, cheapest, 1, false);
            } else if (size_ * points <= most_) {
                choose(depth, PointTree::worst, most_, false);
            } else if (resample) {
                choose(
                    depth, find_cut(find_threshold(cheapest, most_ / 2, most_ - 1)), most_, true);
            } else {
                const float threshold = find_threshold(cheapest, most_ - most_ / 4, most_);
                choose(depth, threshold, most_, false);
            }
            interrupt_.spend(children_ + size_ * stride_);
        }
    }

    int size() const { return size_; }
    /// The real and imaginary part of each stream's symbol.
    const float* symbols(Index particle) const { return &nodes_[particle * stride_]; }
    float cost(int particle) const { return costs_[particle]; }
    int best() const
    {
        return static_cast<int>(std::min_element(costs_.data(), costs_.data() + size_) -
                                costs_.data());
    }

private:
    /// A chance is a whole number of 2^-chance_bits.
    static constexpr int chance_bits = 20;

    /// Returns the least cost of a child.
    float breed(int depth)
    {
        const Index width = streams_[tree_.stream(depth)].padded();
        children_ = size_ * width;
        child_costs_.resize(std::max<std::size_t>(children_, child_costs_.size()));
        Floats low = splat(no_cost);
        for (int i = 0; i < size_; ++i) {
            low = hn::Min(low, tree_.weigh(depth, symbols(i), costs_[i], &child_costs_[i * width]));
        }
        return least(low);
    }

    /// A cost that `fewest` to `most` children do not exceed, as far as ties allow. The search
    /// halves the range of a float's bits, since a wrongly stated noise may give the costs any
    /// scale.
    float find_threshold(float cheapest, int fewest, int most) const
    {
        const auto above_cheapest = [cheapest](std::int32_t bits) {
            float rise = 0;
            std::memcpy(&rise, &bits, sizeof(rise));
            return cheapest + rise;
        };
        constexpr std::int32_t octave = 1 << 23;
        std::int32_t low = 0;
        std::int32_t high = 230 * octave;
        // The first guess is a rise of 8, and the steps grow until the answer is enclosed.
        std::int32_t guess = 130 * octave;
        for (std::int32_t step = octave; high - low > 1; step = std::min(2 * step, 64 * octave)) {
            const Floats threshold = splat(above_cheapest(guess));
            int within = 0;
            for (Index at = 0; at < children_; at += lanes) {
                within += count(load(&child_costs_[at]) <= threshold);
            }
            if (within >= std::max(fewest, 1) && within <= most) {
                return above_cheapest(guess);
            }
            (within > most ? high : low) = guess;
            const std::int32_t move = std::min(step, (high - low) / 2);
            guess = within > most ? high - move : low + move;
        }
        return above_cheapest(low);
    }

    /// The cost of a cut at which the children beyond `cut` share the places that the others leave.
    float find_cut(float cut) const
    {
        for (int round = 0; round < 2; ++round) {
            Floats others = hn::Zero(df);
            int sure = 0;
            for (Index at = 0; at < children_; at += lanes) {
                const Floats excess = load(&child_costs_[at]) - splat(cut);
                const Mask above = excess <= hn::Zero(df);
                others = others + hn::IfThenZeroElse(above, exp_minus<true>(hn::Abs(excess)));
                sure += count(above);
            }
            if (sure >= most_ && round > 0) {
                break;
            }
            // Children that tie with the cheapest may be too many, and then they share too.
            const float mass = sum_of(others) + static_cast<float>(sure >= most_ ? sure : 0);
            const int places = sure >= most_ ? most_ : most_ - sure;
            cut += std::log(static_cast<float>(places) / std::max(mass, 1e-30F));
        }
        return cut;
    }

    /// Keeps up to `most` children: those that cost no more than `cut`, and with `resample` some of
    /// the others, by systematic resampling.
    void choose(int depth, float cut, int most, bool resample)
    {
        constexpr float hopeless = 9; // beyond the cut
        const int shift = __builtin_ctz(streams_[tree_.stream(depth)].padded());
        const Floats reach = splat(resample ? cut + hopeless : cut);
        std::int64_t sum = starts_[depth];
        for (Index at = 0; at < children_ && (sum >> chance_bits) < most; at += lanes) {
            const Floats cost = load(&child_costs_[at]);
            if (!any(cost <= reach)) {
                continue;
            }
            const Floats chance = hn::Min(exp_minus<true>(hn::Abs(cost - splat(cut))), splat(1));
            const Floats kept = hn::IfThenElse(
                cost <= splat(cut), splat(1), hn::IfThenElseZero(cost <= reach, chance));
            std::array<std::int32_t, lanes> chances{};
            hn::StoreU(hn::NearestInt(kept * splat(1 << chance_bits)), di, chances.data());
            for (int lane = 0; lane < lanes; ++lane) {
                chosen_[sum >> chance_bits] = static_cast<int>(at) + lane;
                sum += chances[lane];
            }
        }
        size_ = static_cast<int>(std::min<std::int64_t>(sum >> chance_bits, most));
        if (size_ == 0) {
            const float* all = child_costs_.data();
            chosen_[size_++] = static_cast<int>(std::min_element(all, all + children_) - all);
        }
        for (int i = 0; i < size_; ++i) {
            const int child = chosen_[i];
            const int point = child & ((1 << shift) - 1);
            tree_.descend(depth, symbols(child >> shift), point, &next_nodes_[i * stride_]);
            costs_[i] = std::min(child_costs_[child], cut);
        }
        std::swap(nodes_, next_nodes_);
    }

    const PointTree& tree_;
    const PointStreams& streams_;
    Interrupt& interrupt_;
    int nt_;
    int most_;
    Index stride_;
    std::vector<int> starts_; ///< by depth: the random start of the running sum of chances

    int size_ = 0;
    Index children_ = 0; ///< padding included
    std::vector<float> nodes_;
    std::vector<float> next_nodes_;
    std::vector<float> costs_;
    std::vector<float> child_costs_; ///< [parent][point]
    std::vector<int> chosen_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
