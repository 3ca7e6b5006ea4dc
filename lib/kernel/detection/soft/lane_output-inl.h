// LLRs of one vector in each lane, on their way to the user.
#if defined(NAGMCMC_LANE_OUTPUT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_LANE_OUTPUT_INL_H
#undef NAGMCMC_LANE_OUTPUT_INL_H
#else
#define NAGMCMC_LANE_OUTPUT_INL_H
#endif

#include "detection/algorithm.h"
#include "numerics/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// Max-log on one axis whose cost is a parabola. Moving m levels up from `level` must change the
/// cost by m (curvature m - 2 pull). For each bit, calls emit(bit, difference, sign): `sign` has
/// the sign of the bit at `level`, and `difference` is sign times the rise to the nearest level
/// with the other value.
template <class Emit>
HWY_INLINE void
demap(const Axis& axis, Floats level, Floats curvature, Floats pull, const Emit& emit)
{
    // A Gray label's later bits are symmetric about the boundary of the bit before. So folding the
    // axis there leaves the signed distance from the next bit's boundary.
    const Floats sign_bit = hn::SignBit(df);
    Floats distance = level - splat(axis.top() / 2);
    Floats slope = pull + pull;
    float fold = static_cast<float>(axis.levels) / 4;
    for (int bit = 0, bits = axis.bits; bit < bits; ++bit, fold /= 2) {
        const Floats sign = hn::And(distance, sign_bit);
        const Floats move = hn::Abs(distance) + splat(0.5F);
        emit(bit, move * hn::MulAdd(curvature, hn::Xor(move, sign), slope), sign);
        slope = hn::Xor(slope, hn::Xor(sign, sign_bit));
        distance = splat(fold) - hn::Abs(distance);
    }
}

class LaneOutput {
public:
    explicit LaneOutput(const Shape& shape)
        : bits_(shape.bits),
          position_(shape.position),
          flip_(shape.inverted ? -0.0F : 0.0F),
          rows_(1, shape.bits)
    {
    }

    /// Takes an LLR that is numbered and signed as 802.11 does.
    HWY_INLINE void set(Index bit, Floats llr)
    {
        rows_[0].set(position_[bit], hn::Xor(llr, splat(flip_)));
    }

    /// The same, in the chosen lanes alone.
    HWY_INLINE void set(Index bit, Floats llr, Mask chosen)
    {
        set(bit, hn::IfThenElse(chosen, llr, hn::Xor(rows_[0][position_[bit]], splat(flip_))));
    }

    /// Writes every lane's LLRs, or the bits that their signs give, in the user's labeling.
    HWY_INLINE void write(const LaneVectors& vectors)
    {
        const Lanes rows = rows_[0];
        const Index bits = bits_;
        for (Index bit = 0; !vectors.soft && bit < bits; bit += 4) {
            // Four bytes make a lane. The rows are padded, so this may read past the last bit.
            Floats bytes = hn::Zero(df);
            for (int i = 0; i < 4; ++i) {
                bytes = hn::Or(bytes,
                               hn::IfThenElseZero(rows[bit + i] > hn::Zero(df),
                                                  as_floats(hn::Set(di, 1 << (8 * i)))));
            }
            rows.set(bit / 4, bytes);
        }
        scatter(rows, vectors.soft ? bits * Index{ sizeof(float) } : bits, vectors.out.data());
    }

private:
    int bits_;
    std::vector<int> position_;
    float flip_;
    LanesArray rows_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
