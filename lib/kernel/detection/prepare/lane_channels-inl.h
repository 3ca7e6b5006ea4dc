#if defined(NAGMCMC_LANE_CHANNELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_LANE_CHANNELS_INL_H
#undef NAGMCMC_LANE_CHANNELS_INL_H
#else
#define NAGMCMC_LANE_CHANNELS_INL_H
#endif

#include "detection/algorithm.h"
#include "numerics/complex-inl.h"
#include "numerics/transpose-inl.h"

#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// H, the noise and y of one vector in each lane. They keep the user's scale unless single
/// precision would overflow on it.
class LaneChannels {
public:
    explicit LaneChannels(const Shape& shape)
        : shape_(shape), h_(shape.nr * shape.nt + 1), y_(shape.nr), state_(1, state_rows)
    {
    }

    void load_channels(const LaneVectors& vectors)
    {
        const Lanes state = state_[0];
        const Index parts = Index{ 2 } * shape_.nr * shape_.nt;
        const Floats per_stream = splat(1.0F / static_cast<float>(shape_.nt));
        state.set(power_row, gather(vectors.h.data(), parts, h_.view().parts()) * per_stream);
        for (int lane = 0; lane < lanes; ++lane) {
            state.row(noise_row)[lane] = static_cast<float>(vectors.noise_var[lane]);
        }
        rescaled_ = !hn::AllTrue(df, in_range(power()));
        if (rescaled_) {
            rescale(vectors);
            state.set(power_row,
                      hn::IfThenElse(in_range(power()),
                                     power(),
                                     energy_of(h_.view(), parts / 2) * per_stream));
        }
        if (shape_.inverted && !shape_.paired()) {
            rotate();
        }
        // The sign bit also tells a negative variance that has rounded to zero.
        const Mask negative = hn::RebindMask(df, as_ints(noise()) < hn::Zero(di));
        usable_ = lane_bits(hn::AndNot(
            negative, hn::And(in_range(power()), noise() < power() * splat(most_over_power))));
        state.set(noise_row, hn::Max(noise(), power() * splat(Model::least_noise)));
    }

    /// Returns the lanes whose H, noise and y are all finite and of a size that floats can handle.
    LaneSet load_samples(const LaneVectors& vectors)
    {
        const ComplexLanes y = y_.view();
        Floats energy = gather(vectors.y.data(), Index{ 2 } * shape_.nr, y.parts());
        if (rescaled_) {
            const Floats gain = state_[0][gain_row];
            for (int r = 0; r < shape_.nr; ++r) {
                y.set(r, scaled(y[r], gain));
            }
            energy = hn::IfThenElse(gain == splat(1), energy, energy_of(y, shape_.nr));
        }
        return usable_ & lane_bits(energy < power() * splat(most_over_power));
    }

    /// Row-major, with one element to spare at the end.
    HWY_INLINE ComplexLanes h() const { return h_.view(); }
    HWY_INLINE ComplexLanes y() const { return y_.view(); }
    /// The mean of the columns' squared norms.
    HWY_INLINE Floats power() const { return state_[0][power_row]; }
    HWY_INLINE Floats noise() const { return state_[0][noise_row]; }

    /// result = S H^H v, where the diagonal matrix S holds each stream's spacing of levels.
    HWY_INLINE void match(ComplexLanes v, ComplexLanes result) const
    {
        const Index nt = shape_.nt;
        const Index nr = shape_.nr;
        for (Index t = 0; t < nt; t += 2) {
            Complex sum[2] = { complex_zero(), complex_zero() };
            ComplexLanes row = h().from(t);
            for (Index r = 0; r < nr; ++r, row = row.from(nt)) {
                sum[0] = conj_mul_add(row[0], v[r], sum[0]);
                sum[1] = conj_mul_add(row[1], v[r], sum[1]);
            }
            result.set(t, scaled(sum[0], spacing(t)));
            if (t + 1 < nt) {
                result.set(t + 1, scaled(sum[1], spacing(t + 1)));
            }
        }
    }

    /// residual = y - H x. Returns its squared norm.
    HWY_INLINE Floats subtract(ComplexLanes x, ComplexLanes residual) const
    {
        const Index nt = shape_.nt;
        const Index nr = shape_.nr;
        const ComplexLanes y = y_.view();
        ComplexLanes row = h();
        Floats energy = hn::Zero(df);
        for (Index r = 0; r < nr; ++r, row = row.from(nt)) {
            Complex rest = y[r];
            for (Index t = 0; t < nt; ++t) {
                rest = mul_sub(row[t], x[t], rest);
            }
            residual.set(r, rest);
            energy = energy + norm(rest);
        }
        return energy;
    }

    HWY_INLINE Floats spacing(Index stream) const
    {
        return splat(static_cast<float>(shape_.streams[stream].spacing));
    }

private:
    enum : Index { power_row, noise_row, gain_row, state_rows };

    static constexpr float least_power = 1e-20F;
    static constexpr float most_power = 1e20F;
    /// The largest noise variance and |y|^2, over the power.
    static constexpr float most_over_power = 1e10F;

    static HWY_INLINE Mask in_range(Floats power)
    {
        return hn::And(power > splat(least_power), power < splat(most_power));
    }

    static HWY_INLINE Floats energy_of(ComplexLanes v, Index count)
    {
        Floats sum = hn::Zero(df);
        for (Index k = 0; k < count; ++k) {
            sum = norm_add(v[k], sum);
        }
        return sum;
    }

    /// Gives each lane that is out of range a gain. That is a power of two, so nothing is rounded.
    void rescale(const LaneVectors& vectors)
    {
        constexpr int most_exponent = 120;
        const Lanes state = state_[0];
        const Lanes parts = h_.view().parts();
        const Index count = Index{ 2 } * shape_.nr * shape_.nt;
        Floats peak = hn::Zero(df);
        for (Index k = 0; k < count; ++k) {
            peak = hn::Max(peak, hn::Abs(parts[k]));
        }
        state.set(gain_row, hn::IfThenElse(in_range(power()), splat(1), peak));
        for (int lane = 0; lane < lanes; ++lane) {
            float& gain = state.row(gain_row)[lane];
            gain = std::ldexp(1.0F, -std::clamp(std::ilogb(gain), -most_exponent, most_exponent));
            state.row(noise_row)[lane] = static_cast<float>(vectors.noise_var[lane] * gain * gain);
        }
        for (Index k = 0; k < count; ++k) {
            parts.set(k, parts[k] * state[gain_row]);
        }
    }

    /// Turns the columns so that every BPSK symbol is real.
    void rotate()
    {
        const ComplexLanes h = h_.view();
        for (int t = 0; t < shape_.nt; ++t) {
            const Sample turn(shape_.streams[t].rotation);
            for (int k = t; k < shape_.nr * shape_.nt; k += shape_.nt) {
                h.set(k, mul_add(h[k], { splat(turn.real()), splat(turn.imag()) }, complex_zero()));
            }
        }
    }

    const Shape shape_;
    ComplexArray h_;
    ComplexArray y_;
    LanesArray state_;
    bool rescaled_ = false;
    LaneSet usable_ = 0;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
