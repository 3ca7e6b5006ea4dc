// The probabilities of one vector's bits, by importance sampling.
#if defined(NAGMCMC_SAMPLED_POSTERIOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_SAMPLED_POSTERIOR_INL_H
#undef NAGMCMC_SAMPLED_POSTERIOR_INL_H
#else
#define NAGMCMC_SAMPLED_POSTERIOR_INL_H
#endif

#include "candidate_list-inl.h"
#include "detection/search/random_pool.h"
#include "detection/soft/bit_sums-inl.h"
#include "detection/soft/conditionals-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

class SampledPosterior {
public:
    struct Demand {
        float tolerance; ///< the loss of information at which the draws may stop
        float caution;   ///< as in PosteriorSettings
    };

    SampledPosterior(const Shape& shape,
                     const NagSettings& settings,
                     std::uint64_t seed,
                     Interrupt& interrupt)
        : shape_(shape),
          settings_(settings.posterior),
          exact_tails_(settings.clip > usual_clip),
          packing_(shape),
          draws_(shape, packing_, settings_.steepest, seed, interrupt),
          list_(packing_, settings_.most_draws),
          conditionals_(shape),
          tables_(2, max_levels)
    {
    }

    /// Whether `run` reads the tree's Gram matrix. Counting the candidates does not, but it says
    /// little of a bit whose other value is too unlikely to be drawn.
    bool conditions(bool with_prior) const { return with_prior || exact_tails_; }

    /// Draws until the expected loss of information is tolerable, and returns that loss.
    /// Writes the probabilities of each bit's values, priors included. Both must have room for
    /// BitSums::chunk more.
    HWY_NOINLINE float
    run(const PosteriorTree& tree, Demand demand, float* zeros, float* ones, Report& report)
    {
        // If even the best candidate fits y badly at the end, the noise is understated or the draws
        // have missed the sent vector. They then start again, in the noise that this fit shows.
        constexpr int most_runs = 4;
        constexpr float near = 1.5F;
        float heat = 1;
        float loss = 0;
        for (int run = 1;; ++run) {
            loss = draw(tree, demand, heat);
            report.iterations += list_.drawn() / group_size;
            const float shown = std::max(misfit(tree, heat), 1.0F);
            if (run == most_runs || (shown < near * heat && heat < near * shown)) {
                break;
            }
            heat = shown;
        }
        if (conditions(tree.strongest_prior > 0)) {
            average_conditionals(tree, heat, zeros, ones);
        } else {
            count_bits(zeros, ones);
        }
        return loss;
    }

private:
    /// Bits of information, for each unit of CandidateList::weigh.
    static constexpr float loss_per_variance = 0.8F;

    HWY_INLINE float draw(const PosteriorTree& tree, Demand demand, float heat)
    {
        draws_.set(tree, heat);
        list_.clear();
        for (int goal = tree.strongest_prior > 0 ? 1 : settings_.least_draws;;) {
            do {
                list_.extend(draws_);
            } while (list_.drawn() < goal);
            const float loss = loss_per_variance * list_.weigh();
            const int drawn = list_.drawn();
            if (drawn >= settings_.most_draws) {
                return loss;
            }
            if (loss < demand.tolerance &&
                static_cast<float>(drawn) >= draws_for_fit(tree, heat, demand.caution)) {
                return loss;
            }
            goal = std::min(drawn + drawn / 4, settings_.most_draws);
        }
    }

    /// The weights say nothing of a better candidate that has not come up. The poorer the best one
    /// fits, the likelier that is, so each standard deviation asks for four times the draws.
    HWY_INLINE float draws_for_fit(const PosteriorTree& tree, float heat, float caution) const
    {
        const auto nr = static_cast<float>(shape_.nr);
        const float deviations = (fit(tree, heat) / heat - nr) / std::sqrt(nr);
        return static_cast<float>(settings_.least_draws) * std::exp2(2 * (deviations + caution));
    }

    /// |y - Hx|^2 of the best candidate, over the stated noise.
    HWY_INLINE float fit(const PosteriorTree& tree, float heat) const
    {
        float cost = list_.best_cost();
        if (tree.strongest_prior > 0) {
            const int best = list_.best();
            for (int k = 0; k < shape_.dims; ++k) {
                cost -= tree.prior[level_of(best, k)][k];
            }
        }
        return cost * heat + tree.offset;
    }

    /// That fit, over the worst that the stated noise explains.
    HWY_INLINE float misfit(const PosteriorTree& tree, float heat) const
    {
        constexpr float deviations = 3;
        const auto nr = static_cast<float>(shape_.nr);
        return fit(tree, heat) / (nr + deviations * std::sqrt(nr));
    }

    HWY_INLINE int level_of(int candidate, int k) const
    {
        const Packing::Field field = packing_.axes[k];
        return (list_.words(field.word)[candidate] >> field.shift) & (shape_.axes[k].levels - 1);
    }

    HWY_INLINE void count_bits(float* zeros, float* ones) const
    {
        const Floats scale = splat(1 / list_.total_weight());
        for (int word = 0; word < packing_.size(); ++word) {
            sums_(
                packing_.words[word],
                list_.weights(),
                list_.size(),
                [levels = list_.words(word)](Index i) { return levels[i]; },
                [&](int bit, BitMasses masses) HWY_ATTR {
                    store(zeros + bit, masses.zero * scale);
                    store(ones + bit, masses.one * scale);
                });
        }
    }

    void average_conditionals(const PosteriorTree& tree, float heat, float* zeros, float* ones)
    {
        // A candidate below this share of the weight changes no average by much.
        constexpr float negligible = 1e-3F;
        const int levels = shape_.widest.levels;
        const float scale = 1 / list_.total_weight();
        candidates_.clear();
        for (int i = 0; i < list_.size(); ++i) {
            if (const float share = list_.weights()[i] * scale; !(share < negligible)) {
                const std::size_t at = candidates_.size();
                candidates_.resize(at + 1 + shape_.dims);
                candidates_[at] = share;
                for (int k = 0; k < shape_.dims; ++k) {
                    candidates_[at + 1 + k] =
                        static_cast<float>(level_of(i, k)) - shape_.axes[k].top() / 2;
                }
            }
        }
        const Lanes sums = tables_[0];
        const Lanes costs = tables_[1];
        for (int first = 0; first < shape_.dims; first += lanes) {
            conditionals_.set(tree, first, heat);
            std::fill_n(sums.row(0), levels * lanes, 0.0F);
            for (std::size_t at = 0; at < candidates_.size(); at += 1 + shape_.dims) {
                const Floats cheapest = conditionals_.write(&candidates_[at + 1], costs);
                // The factor keeps small products out of the subnormal range, which is slow.
                const Floats weight =
                    splat(candidates_[at] * 0x1p40F) / weigh<true>(costs, levels, cheapest);
                for (int level = 0; level < levels; ++level) {
                    sums.set(level, hn::MulAdd(weight, costs[level], sums[level]));
                }
            }
            write_bits(first, zeros, ones);
        }
    }

    /// An axis with fewer levels has the labels of the lowest ones, less their first bits.
    HWY_INLINE void write_bits(int first, float* zeros, float* ones) const
    {
        sum_by_bit(tables_[0], shape_.widest.bits, [&](int place, BitMasses masses) HWY_ATTR {
            std::array<std::array<float, lanes>, 2> values{};
            const Floats scale = reciprocal(masses.zero + masses.one);
            store(values[0].data(), masses.zero * scale);
            store(values[1].data(), masses.one * scale);
            for (int k = first; k < std::min(first + lanes, shape_.dims); ++k) {
                const Axis& axis = shape_.axes[k];
                if (const int bit = place - (shape_.widest.bits - axis.bits); bit >= 0) {
                    zeros[axis.first_bit + bit] = values[0][k - first];
                    ones[axis.first_bit + bit] = values[1][k - first];
                }
            }
        });
    }

    const Shape shape_;
    const PosteriorSettings settings_;
    bool exact_tails_;
    const Packing packing_;
    TreeDraws draws_;
    CandidateList list_;
    Conditionals conditionals_;
    std::vector<float> candidates_; ///< each one's share of the weight, and then its levels
    LanesArray tables_;
    BitSums sums_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
