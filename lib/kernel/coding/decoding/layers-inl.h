// Layered belief propagation in 16-bit integers or floats, with a layer's checks across SIMD lanes.
#if defined(NAGMCMC_LAYERS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_LAYERS_INL_H
#undef NAGMCMC_LAYERS_INL_H
#else
#define NAGMCMC_LAYERS_INL_H
#endif

#include "numerics/simd-inl.h"
#include "schedule.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// Saturating arithmetic on 16 bits. Sizes are unsigned, since that of -32768 has no signed form.
struct Narrow {
    using Value = std::int16_t;
    using Tag = hn::CappedTag<Value, 32>;
    using SizeTag = hn::RebindToUnsigned<Tag>;
    using Values = hn::Vec<Tag>;
    using Sizes = hn::Vec<SizeTag>;
    static constexpr Value largest = 32767;

    static HWY_INLINE Values add(Values a, Values b) { return hn::SaturatedAdd(a, b); }
    static HWY_INLINE Values subtract(Values a, Values b) { return hn::SaturatedSub(a, b); }
    /// A belief that saturates has taken in only part of a message, and must give back no more.
    static HWY_INLINE Values taken_in(Values /*message*/, Values before, Values after)
    {
        return after - before;
    }
    static HWY_INLINE Values with_sign_of(Values value, Values sign)
    {
        const Values negative = hn::ShiftRight<15>(sign);
        return hn::Xor(value, negative) - negative;
    }
    static HWY_INLINE Sizes excess(Sizes a, Sizes b) { return hn::SaturatedSub(a, b); }
    template <int Bits>
    static HWY_INLINE Sizes shrunk(Sizes size)
    {
        return hn::ShiftRight<Bits>(size);
    }
    static HWY_INLINE Sizes normalised(Sizes size)
    {
        return hn::MulHigh(size, hn::Set(SizeTag(), static_cast<int>(min_sum_factor * 65536) + 1));
    }
};

struct Wide {
    using Value = float;
    using Tag = FloatTag;
    using SizeTag = FloatTag;
    using Values = Floats;
    using Sizes = Floats;
    static constexpr Value largest = certain_llr;

    static HWY_INLINE Values add(Values a, Values b) { return a + b; }
    static HWY_INLINE Values subtract(Values a, Values b) { return a - b; }
    static HWY_INLINE Values taken_in(Values message, Values /*before*/, Values /*after*/)
    {
        return message;
    }
    static HWY_INLINE Values with_sign_of(Values value, Values sign)
    {
        return hn::Xor(value, hn::And(sign, hn::SignBit(df)));
    }
    static HWY_INLINE Sizes excess(Sizes a, Sizes b) { return hn::Max(a - b, hn::Zero(df)); }
    template <int Bits>
    static HWY_INLINE Sizes shrunk(Sizes size)
    {
        return size * splat(1.0F / (1 << Bits));
    }
    static HWY_INLINE Sizes normalised(Sizes size) { return size * splat(min_sum_factor); }
};

/// Each layer updates the beliefs at once, which halves the iterations needed.
///
/// A layer writes a column's beliefs in the order of its own checks, so all stores are aligned. The
/// next layer on that column undoes the rotation as it loads, and writes to another of the column's
/// three rows. A row's first vector is repeated behind its end, so that a load may wrap around.
template <class Number>
class Layers {
public:
    using Value = typename Number::Value;

    explicit Layers(const BaseGraph& graph)
        : graph_(graph),
          z_(graph.z),
          vectors_((z_ + width - 1) / width),
          stride_((vectors_ + 1) * width),
          beliefs_(3 * graph.columns * stride_),
          messages_(graph.edges * vectors_ * width),
          inputs_(graph.max_degree * width),
          homes_(graph.columns)
    {
        plan();
    }

    void start(const Value* beliefs)
    {
        std::fill_n(messages_.data(), reads_.size() * width, Value{});
        for (const Row& home : homes_) {
            Value* row = &beliefs_[home.offset];
            std::rotate_copy(beliefs, beliefs + home.rotation, beliefs + z_, row);
            hn::StoreU(hn::Load(tag, row), tag, row + z_);
            beliefs += z_;
        }
    }

    void read(int columns, Value* beliefs) const
    {
        for (int column = 0; column < columns; ++column, beliefs += z_) {
            const Value* row = &beliefs_[homes_[column].offset];
            std::rotate_copy(row, row + z_ - homes_[column].rotation, row + z_, beliefs);
        }
    }

    /// `correction` is that of min-star for equal sizes; min-sum ignores it.
    template <bool MinStar>
    HWY_NOINLINE void iterate(Value correction)
    {
        const Sizes most = hn::Set(size_tag, correction);
        const int* reads = reads_.data();
        const int* writes = writes_.data();
        Value* messages = messages_.data();
        Value* beliefs = beliefs_.data();
        for (const auto& layer : graph_.layers) {
            const auto degree = static_cast<Index>(layer.size());
            // The last vector runs into the repeat of the first, so it must be written before that.
            for (Index at = (vectors_ - 1) * width; at >= 0; at -= width) {
                const Summary summary = gather<MinStar>(degree, reads, messages, most);
                if (at > 0) {
                    scatter<false>(degree, summary, writes, beliefs + at, messages);
                } else {
                    scatter<true>(degree, summary, writes, beliefs, messages);
                }
                reads += degree;
                messages += degree * width;
            }
            writes += degree;
        }
    }

    bool satisfied() const
    {
        const hn::RebindToSigned<typename Number::Tag> integers;
        for (const auto& layer : graph_.layers) {
            for (int at = 0; at < z_; at += width) {
                Values parity = hn::Zero(tag);
                for (const auto edge : layer) {
                    const int offset = find(homes_[edge.column], edge.shift + at);
                    parity = hn::Xor(parity, hn::LoadU(tag, &beliefs_[offset]));
                }
                const auto odd = hn::BitCast(integers, parity) < hn::Zero(integers);
                if (!hn::AllFalse(integers,
                                  hn::And(odd, hn::FirstN(integers, std::min(z_ - at, width))))) {
                    return false;
                }
            }
        }
        return true;
    }

private:
    using Values = typename Number::Values;
    using Sizes = typename Number::Sizes;
    static constexpr typename Number::Tag tag{};
    static constexpr typename Number::SizeTag size_tag{};
    static constexpr int width = hn::MaxLanes(tag);

    /// Where a column's beliefs stand in beliefs_, and the bit that comes first there.
    struct Row {
        int offset;
        int rotation;
    };

    /// A check sends one message to its least sure bit, and another to all others.
    struct Summary {
        Sizes smallest;
        Values to_smallest;
        Values to_others;
    };

    /// The offset of a bit, which may be given as up to 2 z.
    HWY_INLINE int find(const Row& row, int bit) const
    {
        const int place = bit - row.rotation;
        return row.offset + place + (place < 0 ? z_ : place >= z_ ? -z_ : 0);
    }

    /// Works out every load and store of an iteration.
    void plan()
    {
        std::vector<int> left(graph_.columns);
        for (int column = 0; column < graph_.columns; ++column) {
            homes_[column] = { 3 * column * stride_, 0 };
        }
        for (const auto& layer : graph_.layers) {
            for (const auto edge : layer) {
                ++left[edge.column];
                homes_[edge.column].rotation = edge.shift;
            }
        }
        std::vector<Row> rows = homes_;
        reads_.reserve(static_cast<std::size_t>(graph_.edges) * vectors_);
        for (const auto& layer : graph_.layers) {
            for (int at = (vectors_ - 1) * width; at >= 0; at -= width) {
                for (const auto edge : layer) {
                    reads_.push_back(find(rows[edge.column], edge.shift + at));
                }
            }
            for (const auto edge : layer) {
                const int later = --left[edge.column];
                const int row = later == 0 ? 0 : 1 + later % 2;
                writes_.push_back(homes_[edge.column].offset + row * stride_);
                rows[edge.column] = { writes_.back(), edge.shift };
            }
        }
    }

    /// The size of the LLR of the sum of two bits. Sum-product's correction to the minimum,
    /// ln(1 + exp(-|a - b|)) - ln(1 + exp(-a - b)), is taken as two straight lines.
    template <bool MinStar>
    static HWY_INLINE Sizes combine(Sizes a, Sizes b, Sizes correction)
    {
        const Sizes low = hn::Min(a, b);
        if constexpr (MinStar) {
            const Sizes fall = Number::template shrunk<2>(hn::Max(a, b) - low);
            return low - hn::Min(Number::template shrunk<1>(low), Number::excess(correction, fall));
        }
        return low;
    }

    static HWY_INLINE Sizes size_of(Values value) { return hn::BitCast(size_tag, hn::Abs(value)); }

    /// Keeps each bit's belief without this layer's message, and sums these up for each check.
    template <bool MinStar>
    HWY_INLINE Summary gather(Index degree, const int* reads, const Value* messages, Sizes most)
    {
        const Value* beliefs = beliefs_.data();
        Value* inputs = inputs_.data();
        Sizes smallest = hn::Set(size_tag, Number::largest);
        Sizes rest = smallest;
        Values parity = hn::Zero(tag);
        HWY_UNROLL(2)
        for (Index e = 0; e < degree; ++e) {
            const Values input = Number::subtract(hn::LoadU(tag, beliefs + reads[e]),
                                                  hn::Load(tag, messages + e * width));
            hn::Store(input, tag, inputs + e * width);
            rest = combine<MinStar>(rest, hn::Max(smallest, size_of(input)), most);
            smallest = hn::Min(smallest, size_of(input));
            parity = hn::Xor(parity, input);
        }
        const Sizes to_smallest = MinStar ? rest : Number::normalised(rest);
        const Sizes to_others =
            MinStar ? combine<true>(rest, smallest, most) : Number::normalised(smallest);
        return { smallest,
                 Number::with_sign_of(hn::BitCast(tag, to_smallest), parity),
                 Number::with_sign_of(hn::BitCast(tag, to_others), parity) };
    }

    template <bool Repeat>
    HWY_INLINE void scatter(
        Index degree, const Summary& summary, const int* writes, Value* beliefs, Value* messages)
    {
        const Value* inputs = inputs_.data();
        const Index z = z_;
        HWY_UNROLL(2)
        for (Index e = 0; e < degree; ++e) {
            const Values input = hn::Load(tag, inputs + e * width);
            const auto is_smallest = hn::RebindMask(tag, size_of(input) == summary.smallest);
            const Values message = Number::with_sign_of(
                hn::IfThenElse(is_smallest, summary.to_smallest, summary.to_others), input);
            const Values belief = Number::add(input, message);
            Value* to = beliefs + writes[e];
            hn::Store(Number::taken_in(message, input, belief), tag, messages + e * width);
            hn::Store(belief, tag, to);
            if constexpr (Repeat) {
                hn::StoreU(belief, tag, to + z);
            }
        }
    }

    const BaseGraph& graph_;
    const int z_;
    const int vectors_; ///< that hold z values
    const int stride_;  ///< of the rows
    Vector<Value> beliefs_;
    Vector<Value> messages_;  ///< from check to bit, in the order of reads_
    Vector<Value> inputs_;    ///< of the checks in hand
    std::vector<Row> homes_;  ///< by column: where it stands between iterations
    std::vector<int> reads_;  ///< by layer, vector and edge
    std::vector<int> writes_; ///< by layer and edge
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
