// Soft output for large systems, where a short list of samples says little of how sure a bit is.
#if defined(NAGMCMC_GIBBS_SWEEPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_GIBBS_SWEEPS_INL_H
#undef NAGMCMC_GIBBS_SWEEPS_INL_H
#else
#define NAGMCMC_GIBBS_SWEEPS_INL_H
#endif

#include "detection/interrupt.h"
#include "detection/prepare/model.h"
#include "numerics/dense.h"
#include "numerics/logarithms-inl.h"
#include "numerics/transpose-inl.h"
#include "random_pool.h"

#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// Gibbs sampling with one chain in each lane. A sweep redraws every axis in turn, given the
/// others. It averages the probabilities of the levels rather than counting the levels drawn, so
/// that even a level that is never drawn gets an estimate.
class GibbsSweeps {
public:
    GibbsSweeps(const Model& model,
                const Observation& observation,
                const RandomPool& random,
                Interrupt& interrupt)
        : model_(model),
          shape_(model.shape()),
          observation_(observation),
          random_(random),
          interrupt_(interrupt),
          gram_(shape_.dims, shape_.dims),
          point_(shape_.dims),
          product_(shape_.dims),
          levels_(1, shape_.dims * together),
          gradients_(group_size, shape_.dims),
          block_(together, block),
          moves_(1, block * together),
          sums_(shape_.dims, shape_.widest.levels),
          surcharge_(shape_.dims, shape_.widest.levels)
    {
    }

    /// The model has changed.
    void reset() { prepared_ = false; }

    /// Writes extrinsic LLRs. All chains start at `start`.
    void run(const std::vector<int>& start, double noise, int sweeps, float* llr)
    {
        set_up(start);
        const auto coldness = static_cast<float>(1 / temperature(noise));
        for (int sweep = 0; sweep < sweeps; ++sweep) {
            const float* uniform = random_.uniform(observation_.key, sweep, stream);
            for (int first = 0; first < shape_.dims; first += block) {
                sweep_block(first, coldness, uniform);
            }
            interrupt_.spend(std::int64_t{ shape_.dims } * shape_.dims);
        }
        write_llr(llr);
    }

private:
    static constexpr int together = group_size / lanes;
    static constexpr int block = 4;
    /// RandomPool's group for these chains, which no gradient chain has.
    static constexpr int stream = max_samplers / group_size;
    /// A larger prior LLR is cut to this, so that the odds against it stay within a float's range.
    static constexpr float surest_prior = 12;

    /// A candidate's probability is exp(-cost / temperature) times its prior. At the noise's own
    /// temperature, chains of a dense constellation hardly ever leave their start. So they are
    /// heated until a step of one level costs `step_cost`; much hotter, they lose the signal.
    double temperature(double noise) const
    {
        constexpr double step_cost = 9.6;
        constexpr double hottest = 3;
        double logs = 0;
        for (int k = 0; k < shape_.dims; ++k) {
            logs += std::log(std::max(model_.gram()[k][k], noise));
        }
        return std::clamp(std::exp(logs / shape_.dims) / step_cost, noise, hottest * noise);
    }

    float prior(int bit) const
    {
        return std::clamp(observation_.prior.llr(bit), -surest_prior, surest_prior);
    }

    void set_up(const std::vector<int>& start)
    {
        const int n = shape_.dims;
        for (int k = 0; !prepared_ && k < n; ++k) {
            std::copy_n(model_.gram()[k], n, gram_[k]);
        }
        prepared_ = true;
        std::copy(start.begin(), start.end(), point_.data());
        combine_rows(model_.gram(), point_.data(), n, n, product_.data());
        for (int k = 0; k < n; ++k) {
            for (int i = 0; i < together; ++i) {
                levels_[0].set(k * together + i, splat(static_cast<float>(start[k])));
            }
            for (int chain = 0; chain < group_size; ++chain) {
                gradients_[chain][k] = static_cast<float>(product_[k] - observation_.matched[k]);
            }
            const Axis axis = shape_.axes[k];
            for (int level = 0; level < axis.levels; ++level) {
                sums_[k].set(level, hn::Zero(df));
                float against = 0;
                for (int bit = 0; bit < axis.bits; ++bit) {
                    against -=
                        static_cast<float>(axis.label(level, bit)) * prior(axis.first_bit + bit);
                }
                surcharge_[k][level] = against;
            }
        }
    }

    /// Few chains move on any one axis. So each chain keeps its gradient in a row of its own, where
    /// a move costs one row of G, and only a block of axes at a time is laid out across the lanes.
    HWY_INLINE void sweep_block(int first, float coldness, const float* uniform)
    {
        for (int i = 0; i < together; ++i) {
            std::array<const void*, lanes> rows{};
            for (int lane = 0; lane < lanes; ++lane) {
                rows[lane] = gradients_[i * lanes + lane] + first;
            }
            gather(rows.data(), block, block_[i]);
        }
        std::uint64_t moved = 0; // bit [axis of the block][chain]
        for (int k = first; k < std::min(first + block, shape_.dims); ++k) {
            const float* numbers = uniform + Index{ k } * group_size;
            const int levels = shape_.axes[k].levels;
            const std::uint64_t chains = levels == 4    ? redraw<4>(k, coldness, numbers)
                                         : levels == 8  ? redraw<8>(k, coldness, numbers)
                                         : levels == 2  ? redraw<2>(k, coldness, numbers)
                                         : levels == 16 ? redraw<16>(k, coldness, numbers)
                                                        : redraw<max_levels>(k, coldness, numbers);
            moved |= chains << ((k - first) * group_size);
        }
        for (const Index n = shape_.dims; moved != 0; moved &= moved - 1) {
            const int at = __builtin_ctzll(moved);
            const Floats move = splat(moves_[0].row(0)[at]);
            const float* row = gram_[first + at / group_size];
            float* gradient = gradients_[at % group_size];
#pragma GCC unroll 4
            for (Index j = 0; j < n; j += lanes) {
                store(gradient + j, hn::MulAdd(move, load(row + j), load(gradient + j)));
            }
        }
    }

    /// Returns the chains that have moved.
    template <int Levels>
    HWY_INLINE unsigned redraw(int k, float coldness, const float* uniform)
    {
        const Index place = k % block;
        const Lanes levels = levels_[0];
        const Lanes moves = moves_[0];
        const Lanes sums = sums_[k];
        const float* row = gram_[k];
        const float* surcharge = surcharge_[k];
        const float curvature = row[k] * coldness;
        unsigned moved = 0;
        for (Index i = 0, at = Index{ k } * together; i < together; ++i, ++at) {
            Floats gradient = block_[static_cast<int>(i)][place];
            for (Index j = 0; j < place; ++j) {
                gradient = hn::MulAdd(splat(row[k - place + j]), moves[j * together + i], gradient);
            }
            // With the other axes fixed, level u costs u (curvature u + slope), up to a constant.
            const Floats slope =
                hn::NegMulAdd(splat(row[k]), levels[at], gradient) * splat(2 * coldness);
            Floats weight[Levels];
            Floats cheapest = splat(no_cost);
            for (int u = 0; u < Levels; ++u) {
                const auto level = static_cast<float>(u);
                weight[u] = hn::MulAdd(
                    splat(level), slope, splat(curvature * level * level + surcharge[u]));
                cheapest = hn::Min(cheapest, weight[u]);
            }
            Floats total = hn::Zero(df);
            for (Floats& w : weight) {
                w = exp_minus<true>(w - cheapest);
                total = total + w;
            }
            const Floats scale = reciprocal(total);
            Floats left = total * load(uniform + i * lanes);
            Floats drawn = hn::Zero(df);
            for (int u = 0; u < Levels; ++u) {
                sums.set(u, hn::MulAdd(weight[u], scale, sums[u]));
                left = left - weight[u];
                if (u + 1 < Levels) {
                    drawn = drawn + hn::IfThenElseZero(left > hn::Zero(df), splat(1));
                }
            }
            moves.set(place * together + i, drawn - levels[at]);
            moved |= lane_bits(drawn != levels[at]) << (i * lanes);
            levels.set(at, drawn);
        }
        return moved;
    }

    void write_llr(float* llr) const
    {
        for (int k = 0; k < shape_.dims; ++k) {
            const Axis axis = shape_.axes[k];
            for (int bit = 0; bit < axis.bits; ++bit) {
                std::array<double, 2> odds{};
                for (int level = 0; level < axis.levels; ++level) {
                    odds[axis.label(level, bit)] +=
                        hn::GetLane(hn::SumOfLanes(df, sums_[k][level]));
                }
                const int index = axis.first_bit + bit;
                llr[index] = static_cast<float>(std::log(odds[1] / odds[0])) - prior(index);
            }
        }
    }

    const Model& model_;
    const Shape shape_;
    const Observation& observation_;
    const RandomPool& random_;
    Interrupt& interrupt_;
    bool prepared_ = false;
    Matrix<float> gram_;
    Vector<double> point_;
    Vector<double> product_;
    LanesArray levels_;       ///< [axis][register]
    Matrix<float> gradients_; ///< [chain][axis]: G u - b
    LanesArray block_;        ///< [register][axis of the block]: the gradients at the block's start
    LanesArray moves_;        ///< [axis of the block][register]
    LanesArray sums_;         ///< [axis][level]
    Matrix<float> surcharge_; ///< [axis][level]: -ln of the prior
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
