// Belief propagation with the z checks of a layer across SIMD lanes.
// In this file a positive value means 0, which makes a check's parity a product of signs.
#include "schedule.h"

#include "base_graph.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/schedule.cc"
#include <hwy/foreach_target.h>

#include "numerics/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

/// Larger LLRs are cut to this, so that sums of them stay finite.
constexpr float certain = 1e18F;
/// Min-sum overstates a check's message; this makes up for it.
constexpr float normalisation = 0.8F;

/// What both schedules keep: a belief per bit and a message per edge.
///
/// A column's z beliefs are stored twice in a row, starting from bit rotation_[column]. Any cyclic
/// shift is then one unaligned load.
class Beliefs : public Schedule {
public:
    explicit Beliefs(const LdpcCode& code)
        : graph_(code),
          z_(graph_.z),
          padded_(round_up(z_, lanes)),
          beliefs_(graph_.columns, z_ + padded_),
          messages_(graph_.edges, padded_),
          rotation_(graph_.columns),
          scratch_(padded_),
          sources_(graph_.max_degree)
    {
    }

    void start(const float* llr) override
    {
        for (int column = 0; column < graph_.columns; ++column, llr += z_) {
            // Whole vectors would read past the end of the input.
            const bool near_end = (graph_.columns - column) * z_ < padded_;
            const float* from = near_end ? std::copy_n(llr, z_, scratch_.data()) - z_ : llr;
            write_column(column, 0, [&](int at) HWY_ATTR {
                const Floats value = load(from + at);
                const Floats bounded = clamp(hn::Neg(value), splat(-certain), splat(certain));
                // Adding zero turns -0 into +0, so that the sign bit is the decision.
                return hn::IfThenZeroElse(hn::IsNaN(value), bounded) + hn::Zero(df);
            });
        }
    }

    bool satisfied() const final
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

    void decide(std::uint8_t* codeword) const final
    {
        const int z = z_;
        for (int column = 0; column < graph_.columns; ++column, codeword += z) {
            const float* belief = shifted({ column, 0 });
            std::transform(belief, belief + z, codeword, [](float b) { return b < 0 ? 1 : 0; });
        }
    }

    void extrinsic(const float* llr, float* out) const final
    {
        const int z = z_;
        for (int column = 0; column < graph_.columns; ++column, llr += z, out += z) {
            const float* belief = shifted({ column, 0 });
            std::transform(belief, belief + z, llr, out, [](float b, float input) {
                return -b - (std::isnan(input) ? 0 : std::clamp(input, -certain, certain));
            });
        }
    }

protected:
    HWY_INLINE const float* shifted(BaseGraph::Edge edge) const
    {
        const int start = edge.shift - rotation_[edge.column];
        return beliefs_[edge.column] + (start < 0 ? start + z_ : start);
    }

    /// Points sources_ at the beliefs that the layer's checks read.
    HWY_INLINE void locate(const BaseGraph::Layer& layer) const
    {
        for (std::size_t e = 0; e < layer.size(); ++e) {
            sources_[e] = shifted(layer[e]);
        }
    }

    /// Stores values(at) as the beliefs of the bits from rotation + at. The last vector runs past
    /// z into the second copy, so it goes first and is overwritten there.
    template <class Values>
    HWY_INLINE void write_column(int column, int rotation, const Values& values)
    {
        float* first = beliefs_[column];
        float* second = first + z_;
        for (int at = padded_ - lanes; at >= 0; at -= lanes) {
            const Floats value = values(at);
            store(first + at, value);
            store(second + at, value);
        }
        rotation_[column] = rotation;
    }

    const BaseGraph graph_;
    const int z_;
    const int padded_;
    Matrix<float> beliefs_;
    Matrix<float> messages_; ///< from check to bit, by edge, in the order of the checks
    std::vector<int> rotation_;
    Vector<float> scratch_;
    mutable std::vector<const float*> sources_;
};

/// Each layer updates the beliefs at once, which halves the iterations needed.
class LayeredMinSum final : public Beliefs {
public:
    explicit LayeredMinSum(const LdpcCode& code) : Beliefs(code), summary_(3, padded_) {}

    void start(const float* llr) override
    {
        Beliefs::start(llr);
        fresh_ = true;
    }

    void iterate() override
    {
        int first_edge = 0;
        for (const auto& layer : graph_.layers) {
            gather(layer, first_edge);
            for (const BaseGraph::Edge edge : layer) {
                scatter(edge, messages_[first_edge++]);
            }
        }
        fresh_ = false;
    }

private:
    /// Replaces each message by the bit's belief without it, and sums these up per check.
    HWY_INLINE void gather(const BaseGraph::Layer& layer, int first_edge)
    {
        locate(layer);
        const std::size_t degree = layer.size();
        const float* const* sources = sources_.data();
        const std::ptrdiff_t stride = messages_.stride();
        const bool fresh = fresh_;
        for (int at = 0; at < z_; at += lanes) {
            Floats smallest = splat(certain);
            Floats second = smallest;
            Floats parity = hn::Zero(df);
            float* message = messages_[first_edge] + at;
            for (std::size_t e = 0; e < degree; ++e, message += stride) {
                const Floats input = load(sources[e] + at) - (fresh ? hn::Zero(df) : load(message));
                store(message, input);
                second = hn::Min(second, hn::Max(smallest, hn::Abs(input)));
                smallest = hn::Min(smallest, hn::Abs(input));
                parity = hn::Xor(parity, input);
            }
            const Floats factor = hn::CopySignToAbs(splat(normalisation), parity);
            store(summary_[0] + at, smallest);
            store(summary_[1] + at, smallest * factor);
            store(summary_[2] + at, second * factor);
        }
    }

    HWY_INLINE void scatter(BaseGraph::Edge edge, float* message)
    {
        const float* smallest = summary_[0];
        const float* to_others = summary_[1];
        const float* to_smallest = summary_[2];
        write_column(edge.column, edge.shift, [&](int at) HWY_ATTR {
            const Floats input = load(message + at);
            const Mask is_smallest = hn::Abs(input) == load(smallest + at);
            const Floats all =
                hn::IfThenElse(is_smallest, load(to_smallest + at), load(to_others + at));
            const Floats output = hn::Xor(all, hn::And(input, hn::SignBit(df)));
            store(message + at, output);
            return input + output;
        });
    }

    Matrix<float> summary_;
    bool fresh_ = true; ///< the messages are all zero, which is cheaper to know than to write
};

/// All checks read the beliefs of the iteration before, and use the exact tanh rule.
class FloodingSumProduct final : public Beliefs {
public:
    explicit FloodingSumProduct(const LdpcCode& code)
        : Beliefs(code),
          channel_(graph_.columns, padded_),
          sums_(graph_.columns, z_ + padded_),
          factors_(3, graph_.max_degree)
    {
    }

    void start(const float* llr) override
    {
        Beliefs::start(llr);
        std::fill_n(messages_[0], graph_.edges * messages_.stride(), 0.0F);
        for (int column = 0; column < graph_.columns; ++column) {
            std::copy_n(beliefs_[column], z_, channel_[column]);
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
            write_column(column, 0, [&](int at) HWY_ATTR {
                return load(channel_[column] + at) + load(sum + at) + load(sum + z_ + at);
            });
        }
    }

private:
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
        Floats smallest = splat(certain);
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
                hn::Max(weakest - splat(saturation), hn::Zero(df)), splat(normalisation), exact);
            const Floats output = hn::IfThenElseZero(valid, hn::CopySignToAbs(size, others));
            store(messages_[first_edge + e] + at, output);
            float* sum = sums_[layer[e].column] + layer[e].shift + at;
            store(sum, load(sum) + output);
            product = product * tanh[e];
        }
    }

    Matrix<float> channel_;
    Matrix<float> sums_; ///< of the messages to a column's bits, not yet wrapped at z
    LanesArray factors_;
};

} // namespace

std::unique_ptr<Schedule> new_min_sum(const LdpcCode& code)
{
    return std::make_unique<LayeredMinSum>(code);
}

std::unique_ptr<Schedule> new_sum_product(const LdpcCode& code)
{
    return std::make_unique<FloodingSumProduct>(code);
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(new_min_sum);
HWY_EXPORT(new_sum_product);

std::unique_ptr<Schedule> make_layered_min_sum(const LdpcCode& code)
{
    return HWY_DYNAMIC_DISPATCH(new_min_sum)(code);
}

std::unique_ptr<Schedule> make_flooding_sum_product(const LdpcCode& code)
{
    return HWY_DYNAMIC_DISPATCH(new_sum_product)(code);
}

} // namespace gr::nagmcmc::kernel
#endif
