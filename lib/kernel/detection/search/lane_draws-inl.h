// Klein sampling down one lane of a LaneTree: cancellation with noise added before each decision.
#if defined(NAGMCMC_LANE_DRAWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_LANE_DRAWS_INL_H
#undef NAGMCMC_LANE_DRAWS_INL_H
#else
#define NAGMCMC_LANE_DRAWS_INL_H
#endif

#include "detection/prepare/lane_tree-inl.h"
#include "draw_table.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// The draws for one vector, with one draw in each lane. A draw is its cost, less the tree's
/// offset, and its levels in the words of a Packing.
class LaneDraws {
public:
    static constexpr int batch = DrawTable::batch;

    LaneDraws(const Shape& shape,
              const Packing& packing,
              const LaneTree& tree,
              std::uint64_t seed,
              int most_draws)
        : nt_(shape.nt),
          word_count_(packing.size()),
          tree_(tree),
          table_(seed, 2 * shape.nt),
          errors_(shape.nt * together),
          costs_(round_up(most_draws, batch) + lanes),
          words_(packing.size(), round_up(most_draws, batch) + lanes)
    {
    }

    /// Makes draws [first, first + batch). `amplitude` is the added noise in units of sqrt(cost).
    HWY_INLINE void draw(int lane, int first, float amplitude)
    {
        const float* noise = table_[first / batch];
        for (int at = 0; at < batch; at += together * lanes) {
            descend(lane, first + at, amplitude, noise + at);
        }
    }

    /// Of all draws so far, with a register to spare.
    float* costs() { return costs_.data(); }
    /// The same for one of their words.
    std::int32_t* words(int word) { return words_[word]; }

private:
    /// A decision waits for the one before, so several registers of draws go down together.
    static constexpr int together = std::min(4, batch / lanes);

    static HWY_INLINE Floats spread(const Floats& value, Index lane)
    {
        return splat(reinterpret_cast<const float*>(&value)[lane]);
    }

    static HWY_INLINE int integer(const Floats& value, Index lane)
    {
        int result = 0;
        std::memcpy(&result, reinterpret_cast<const float*>(&value) + lane, sizeof(result));
        return result;
    }

    HWY_NOINLINE void descend(Index lane, Index first, float amplitude, const float* noise)
    {
        const Index nt = nt_;
        const ComplexLanes errors = errors_.view();
        const ComplexLanes mean = tree_.mean();
        const LaneNode* nodes = tree_.nodes();
        ComplexLanes feedback = tree_.feedback();
        float* costs = costs_.data() + first;
        std::int32_t* words = words_[0] + first;
        const Index word_stride = words_.stride();
        for (Index i = 0; i < together; ++i) {
            store(costs + i * lanes, hn::Zero(df));
            for (Index word = 0; word < word_count_; ++word) {
                hn::Store(hn::Zero(di), di, words + word * word_stride + i * lanes);
            }
        }
        for (Index depth = 0; depth < nt;
             ++depth, feedback = feedback.from(depth), noise += Index{ 2 } * batch) {
            Complex centre[together];
            for (Complex& sum : centre) {
                sum = mean.of_lane(depth, lane);
            }
#pragma GCC unroll 2
            for (Index j = 0; j < depth; ++j) {
                const Complex factor = feedback.of_lane(j, lane);
#pragma GCC unroll 4
                for (Index i = 0; i < together; ++i) {
                    centre[i] = mul_add(factor, errors[j * together + i], centre[i]);
                }
            }
            const LaneNode& node = nodes[depth];
            Complex level[together];
            decide(node, lane, amplitude, noise, centre, level);
            const Floats weight = spread(node.weight, lane);
#pragma GCC unroll 4
            for (Index i = 0; i < together; ++i) {
                const Complex error{ level[i].re - centre[i].re, level[i].im - centre[i].im };
                errors.set(depth * together + i, error);
                store(costs + i * lanes, hn::MulAdd(weight, norm(error), load(costs + i * lanes)));
            }
            const Floats ridge = spread(node.ridge, lane);
            const Floats peak = ridge * spread(node.top_i, lane);
            const Floats radix = spread(node.top_q, lane) + splat(1);
            std::int32_t* word = words + integer(node.word, lane) * word_stride;
            const int place = integer(node.place, lane);
#pragma GCC unroll 4
            for (Index i = 0; i < together; ++i) {
                float* cost = costs + i * lanes;
                store(cost, LaneNode::add_ridge(level[i], ridge, peak, load(cost)));
                const Ints field =
                    shift_left(small_integer(hn::MulAdd(level[i].re, radix, level[i].im)), place);
                hn::Store(hn::Or(hn::Load(di, word + i * lanes), field), di, word + i * lanes);
            }
        }
    }

    /// Adds noise to each centre, and takes the nearest levels.
    static HWY_INLINE void decide(const LaneNode& node,
                                  Index lane,
                                  float amplitude,
                                  const float* noise,
                                  const Complex* centre,
                                  Complex* level)
    {
        const Floats gain = spread(node.gain, lane);
        const Floats shift = spread(node.shift, lane);
        const Floats deviation = spread(node.deviation, lane) * splat(amplitude);
        const auto nearest = [&](Floats estimate, const float* w, const Floats& top) HWY_ATTR {
            return nearest_level(hn::MulAdd(estimate, gain, hn::MulAdd(load(w), deviation, shift)),
                                 spread(top, lane));
        };
#pragma GCC unroll 4
        for (Index i = 0; i < together; ++i) {
            level[i] = { nearest(centre[i].re, noise + i * lanes, node.top_i),
                         nearest(centre[i].im, noise + batch + i * lanes, node.top_q) };
        }
    }

    int nt_;
    int word_count_;
    const LaneTree& tree_;
    DrawTable table_;
    ComplexArray errors_;
    Vector<float> costs_;
    Matrix<std::int32_t> words_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
