// The layered decoder. It scales each word's LLRs to 16-bit integers, which doubles the checks in a
// register, and falls back on floats for a word whose LLRs differ too much in size.
#include "schedule.h"

#include <cmath>
#include <optional>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/decoding/layered.cc"
#include <hwy/foreach_target.h>

#include "coding/decoding/layers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

/// The largest finite LLR becomes this, which leaves beliefs room to grow eightfold.
constexpr float full_scale = 4096;
/// An LLR that scales to less than this has lost its size.
constexpr float faint = 4;
/// What min-star takes off the smaller of two equal LLRs. Sum-product takes up to ln 2.
constexpr float correction = 0.625F;

class Layered final : public Schedule {
public:
    Layered(const MotherCode& code, bool min_star)
        : code_(code),
          n_(code.n()),
          wants_min_star_(min_star),
          narrow_(code.graph),
          floats_(n_),
          integers_(n_),
          results_(n_)
    {
    }

    void start(const float* llr) override
    {
        scale_ = full_scale / std::max(take(llr), 1e-30F);
        min_star_ = wants_min_star_ && are_large_enough();
        if (min_star_) {
            constexpr float finest = 1024;
            scale_ = std::min(scale_, finest);
        }
        // A few faint bits cost as little as a few erasures.
        constexpr int checks_per_faint_bit = 16;
        use_wide_ = quantise() * checks_per_faint_bit > n_ - info_bits();
        if (!use_wide_) {
            narrow_.start(integers_.data());
            return;
        }
        if (!wide_) {
            wide_.emplace(code_.graph);
        }
        wide_->start(floats_.data());
    }

    void iterate() override
    {
        if (use_wide_) {
            min_star_ ? wide_->iterate<true>(correction) : wide_->iterate<false>(0);
        } else if (min_star_) {
            narrow_.iterate<true>(static_cast<std::int16_t>(std::lround(correction * scale_)));
        } else {
            narrow_.iterate<false>(0);
        }
    }

    bool satisfied() const override { return use_wide_ ? wide_->satisfied() : narrow_.satisfied(); }

    bool decide(int columns, std::uint8_t* codeword) const override
    {
        const int count = columns * code_.graph.z;
        if (use_wide_) {
            std::vector<float> beliefs(count);
            wide_->read(columns, beliefs.data());
            return signs(beliefs.data(), count, codeword);
        }
        narrow_.read(columns, results_.data());
        return signs(results_.data(), count, codeword);
    }

    void extrinsic(float* out) const override
    {
        if (use_wide_) {
            wide_->read(code_.graph.columns, out);
            std::transform(floats_.data(), floats_.data() + n_, out, out, std::minus());
            return;
        }
        narrow_.read(code_.graph.columns, results_.data());
        const float step = 1 / scale_;
        for (int i = 0; i < n_; ++i) {
            out[i] = static_cast<float>(integers_[i] - results_[i]) * step;
        }
    }

private:
    int info_bits() const { return static_cast<int>(code_.info_positions.size()); }

    template <class Value>
    static bool signs(const Value* beliefs, int count, std::uint8_t* bits)
    {
        std::uint8_t unknown = 0;
        for (int i = 0; i < count; ++i) {
            bits[i] = beliefs[i] < 0 ? 1 : 0;
            unknown |= beliefs[i] == 0 ? 1 : 0;
        }
        return unknown == 0;
    }

    /// Turns the LLRs into beliefs in floats_, and returns the largest size that is not certain.
    float take(const float* llr)
    {
        float* beliefs = floats_.data();
        std::copy_n(llr, n_, beliefs);
        const Floats certain = splat(certain_llr);
        Floats largest = hn::Zero(df);
        for (int at = 0; at < n_; at += lanes) {
            const Floats value = load(beliefs + at);
            // Subtracting from zero never gives -0, so that the sign bit is the decision.
            const Floats belief =
                hn::Zero(df) -
                clamp(hn::IfThenZeroElse(hn::IsNaN(value), value), hn::Neg(certain), certain);
            store(beliefs + at, belief);
            largest =
                hn::Max(largest, hn::IfThenElseZero(hn::Abs(belief) < certain, hn::Abs(belief)));
        }
        return hn::GetLane(hn::MaxOfLanes(df, largest));
    }

    /// Whether the LLRs, taken at their word, carry nearly enough information to decode. If not,
    /// they may be on another scale, such as hard bits of size 1, which only min-sum can decode.
    bool are_large_enough() const
    {
        // An LLR L carries about L^2 / (L^2 + 4.6) bits.
        constexpr float half_way = 4.6F;
        constexpr float nearly = 0.7F;
        Floats carried = hn::Zero(df);
        for (int at = 0; at < n_; at += lanes) {
            const Floats size = hn::Abs(load(floats_.data() + at));
            const Floats bits = size * size / hn::MulAdd(size, size, splat(half_way));
            carried = carried + hn::IfThenElse(size < splat(certain_llr), bits, splat(nearly));
        }
        return hn::GetLane(hn::SumOfLanes(df, carried)) >= nearly * static_cast<float>(info_bits());
    }

    /// Fills integers_, and returns how many are faint.
    int quantise()
    {
        const hn::Rebind<std::int16_t, FloatTag> halves;
        const Floats largest = splat(Narrow::largest);
        const Floats scale = splat(scale_);
        const float* beliefs = floats_.data();
        std::int16_t* integers = integers_.data();
        Ints lost = hn::Zero(di);
        for (int at = 0; at < n_; at += lanes) {
            const Floats belief = load(beliefs + at);
            const Floats scaled = hn::IfThenElse(hn::Abs(belief) < splat(certain_llr),
                                                 belief * scale,
                                                 hn::CopySign(largest, belief));
            hn::StoreU(hn::DemoteTo(halves, hn::NearestInt(scaled)), halves, integers + at);
            const Mask is_faint = hn::And(hn::Abs(scaled) < splat(faint), belief != hn::Zero(df));
            lost = lost - as_ints(hn::VecFromMask(df, is_faint));
        }
        return hn::GetLane(hn::SumOfLanes(di, lost));
    }

    const MotherCode& code_;
    const int n_;
    const bool wants_min_star_;
    Layers<Narrow> narrow_;
    std::optional<Layers<Wide>> wide_; ///< made when a word first needs it
    Vector<float> floats_;             ///< the channel's beliefs
    Vector<std::int16_t> integers_;    ///< the same, times scale_
    mutable Vector<std::int16_t> results_;
    float scale_ = 1;
    bool min_star_ = false;
    bool use_wide_ = false;
};

} // namespace

std::unique_ptr<Schedule> new_layered(const MotherCode& code, bool min_star)
{
    return std::make_unique<Layered>(code, min_star);
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(new_layered);

std::unique_ptr<Schedule> make_layered(const MotherCode& code, bool min_star)
{
    return HWY_DYNAMIC_DISPATCH(new_layered)(code, min_star);
}

} // namespace gr::nagmcmc::kernel
#endif
