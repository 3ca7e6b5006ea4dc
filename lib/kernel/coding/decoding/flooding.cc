// Sum-product decoding, with the z checks of a layer across SIMD lanes.
#include "schedule.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/decoding/flooding.cc"
#include <hwy/foreach_target.h>

#include "numerics/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

/// All checks read the beliefs of the iteration before, and use the exact tanh rule.
/// A column's z beliefs are stored twice in a row, so any cyclic shift is one unaligned load.
class FloodingSumProduct final : public Schedule {
public:
    explicit FloodingSumProduct(const BaseGraph& graph)
        : graph_(graph),
          z_(graph.z),
          padded_(round_up(z_, lanes)),
          channel_(graph.columns, padded_),
          beliefs_(graph.columns, z_ + padded_),
          messages_(graph.edges, padded_),
          sums_(graph.columns, z_ + padded_),
          factors_(3, graph.max_degree),
          sources_(graph.max_degree)
    {
    }

    void start(const float* llr) override
    {
        std::fill_n(messages_[0], graph_.edges * messages_.stride(), 0.0F);
        for (int column = 0; column < graph_.columns; ++column, llr += z_) {
            std::transform(llr, llr + z_, channel_[column], belief_of);
            write_column(column, [&](int at) HWY_ATTR { return load(channel_[column] + at); });
        }
    }

    void iterate() override
    {
        std::fill_n(sums_[0], graph_.columns * sums_.stride(), 0.0F);
        int first_edge = 0;
        for (const auto& layer : graph_.layers) {
            locate(layer);
            for (int at = 0; at < z_; at += lanes) {
                update_checks(layer, first_edge, at);
            }
            first_edge += static_cast<int>(layer.size());
        }
        for (int column = 0; column < graph_.columns; ++column) {
            const float* sum = sums_[column];
            write_column(column, [&](int at) HWY_ATTR {
                return load(channel_[column] + at) + load(sum + at) + load(sum + z_ + at);
            });
        }
    }

    bool satisfied() const override
    {
        for (const auto& layer : graph_.layers) {
            locate(layer);
            for (int at = 0; at < z_; at += lanes) {
                Floats parity = hn::Zero(df);
                for (std::size_t e = 0; e < layer.size(); ++e) {
                    parity = hn::Xor(parity, load(sources_[e] + at));
                }
                const auto odd = hn::BitCast(di, parity) < hn::Zero(di);
                if (any(hn::And(hn::RebindMask(df, odd), hn::FirstN(df, z_ - at)))) {
                    return false;
                }
            }
        }
        return true;
    }

    bool decide(int columns, std::uint8_t* codeword) const override
    {
        bool known = true;
        for (int column = 0; column < columns; ++column, codeword += z_) {
            const float* belief = beliefs_[column];
            std::transform(belief, belief + z_, codeword, [](float b) { return b < 0 ? 1 : 0; });
            known = known && std::count(belief, belief + z_, 0.0F) == 0;
        }
        return known;
    }

    void extrinsic(float* out) const override
    {
        for (int column = 0; column < graph_.columns; ++column, out += z_) {
            const float* channel = channel_[column];
            std::transform(channel, channel + z_, beliefs_[column], out, std::minus());
        }
    }

private:
    /// Subtracting from zero never gives -0, so that the sign bit is the decision.
    static float belief_of(float llr)
    {
        return std::isnan(llr) ? 0 : 0.0F - std::clamp(llr, -certain_llr, certain_llr);
    }

    /// Points sources_ at the beliefs that the layer's checks read.
    HWY_INLINE void locate(const BaseGraph::Layer& layer) const
    {
        for (std::size_t e = 0; e < layer.size(); ++e) {
            sources_[e] = beliefs_[layer[e].column] + layer[e].shift;
        }
    }

    /// Stores values(at) as the beliefs from bit `at` on. The last vector runs past z into the
    /// second copy, so it goes first and is overwritten there.
    template <class Values>
    HWY_INLINE void write_column(int column, const Values& values)
    {
        float* first = beliefs_[column];
        for (int at = padded_ - lanes; at >= 0; at -= lanes) {
            const Floats value = values(at);
            store(first + at, value);
            store(first + z_ + at, value);
        }
    }

    /// The tanh of half a larger LLR is 1 in single precision, so the rule's messages stop growing
    /// there. Beyond it they grow as those of min-sum do, and can overturn an LLR of any size.
    static constexpr float saturation = 17;

    HWY_INLINE void update_checks(const BaseGraph::Layer& layer, int first_edge, int at)
    {
        const int degree = static_cast<int>(layer.size());
        const Lanes tanh = factors_[0];
        const Lanes earlier = factors_[1];
        const Lanes sizes = factors_[2];
        const Floats one = splat(1);
        Floats product = one;
        Floats smallest = splat(certain_llr);
        Floats second = smallest;
        for (int e = 0; e < degree; ++e) {
            const Floats input = load(sources_[e] + at) - load(messages_[first_edge + e] + at);
            const Floats odds = hn::Exp(df, hn::Neg(hn::Min(hn::Abs(input), splat(20))));
            tanh.set(e, hn::CopySign((one - odds) / (one + odds), input));
            sizes.set(e, hn::Abs(input));
            second = hn::Min(second, hn::Max(smallest, sizes[e]));
            smallest = hn::Min(smallest, sizes[e]);
            earlier.set(e, product);
            product = product * tanh[e];
        }
        const Floats almost_one = splat(1 - 0x1p-24F);
        const Mask valid = hn::FirstN(df, z_ - at);
        product = one;
        for (int e = degree - 1; e >= 0; --e) {
            const Floats others = clamp(earlier[e] * product, hn::Neg(almost_one), almost_one);
            const Floats exact = hn::Abs(hn::Log(df, (one + others) / (one - others)));
            const Floats weakest = hn::IfThenElse(sizes[e] == smallest, second, smallest);
            const Floats size = hn::MulAdd(
                hn::Max(weakest - splat(saturation), hn::Zero(df)), splat(min_sum_factor), exact);
            const Floats output = hn::IfThenElseZero(valid, hn::CopySignToAbs(size, others));
            store(messages_[first_edge + e] + at, output);
            float* sum = sums_[layer[e].column] + layer[e].shift + at;
            store(sum, load(sum) + output);
            product = product * tanh[e];
        }
    }

    const BaseGraph& graph_;
    const int z_;
    const int padded_;
    Matrix<float> channel_;
    Matrix<float> beliefs_;
    Matrix<float> messages_; ///< from check to bit, by edge, in the order of the checks
    Matrix<float> sums_;     ///< of the messages to a column's bits, not yet wrapped at z
    LanesArray factors_;
    mutable std::vector<const float*> sources_;
};

} // namespace

std::unique_ptr<Schedule> new_sum_product(const MotherCode& code)
{
    return std::make_unique<FloodingSumProduct>(code.graph);
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(new_sum_product);

std::unique_ptr<Schedule> make_flooding_sum_product(const MotherCode& code)
{
    return HWY_DYNAMIC_DISPATCH(new_sum_product)(code);
}

} // namespace gr::nagmcmc::kernel
#endif
