#include "tracking_loops.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ofdm/tracking/tracking_loops.cc"
#include <hwy/foreach_target.h>

#include "ofdm/channel/columns-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

/// With Gray labels and signs s = 2 b - 1, an axis of 64-QAM is unit s0 (4 - s1 (2 - s2)).
struct Grid {
    explicit Grid(int order)
        : axes(order == 2 ? 1 : 2),
          depth(__builtin_ctz(order) / axes),
          unit(order == 2 ? 1 : std::sqrt(1.5F / static_cast<float>(order - 1)))
    {
    }

    /// The 4 and the 2 above, for bits 1 and 2.
    float middle(int bit) const { return static_cast<float>(1 << (depth - bit)); }

    int axes;
    int depth; ///< the bits of an axis
    float unit;
};

/// tanh(llr / 2), the mean of a bit's sign, by Pade's approximant. It is within 0.0015.
HWY_INLINE Floats mean_sign(Floats llr)
{
    constexpr float saturated = 3.6467F; // where the approximant reaches 1
    const Floats x = clamp(llr * splat(0.5F), splat(-saturated), splat(saturated));
    const Floats square = x * x;
    const Floats above = hn::MulAdd(square + splat(105), square, splat(945));
    const Floats below = hn::MulAdd(hn::MulAdd(splat(15), square, splat(420)), square, splat(945));
    return x * above / below;
}

class Loops final : public TrackingLoops {
public:
    void demap(int order, ComplexColumns x, RealColumns snr, RealColumns llr) const override
    {
        const Grid grid(order);
        for (int axis = 0; axis < x.columns * grid.axes; ++axis) {
            const int t = axis / grid.axes;
            const float* values = axis % grid.axes == 0 ? x.re(t) : x.im(t);
            for (int row = 0; row < llr.rows; row += lanes) {
                const Floats scale = load(snr[t] + row) * splat(4 * grid.unit * grid.unit);
                Floats distance = load(values + row) * splat(1 / grid.unit);
                store(llr[axis * grid.depth] + row, distance * scale);
                for (int bit = 1; bit < grid.depth; ++bit) {
                    distance = splat(grid.middle(bit)) - hn::Abs(distance);
                    store(llr[axis * grid.depth + bit] + row, distance * scale);
                }
            }
        }
    }

    void
    soft_symbols(int order, RealColumns llr, ComplexColumns x, RealColumns variance) const override
    {
        const Grid grid(order);
        for (int t = 0; t < x.columns; ++t) {
            for (int row = 0; row < llr.rows; row += lanes) {
                const Mask inside = hn::FirstN(df, llr.rows - row);
                Floats spread = hn::Zero(df);
                for (int axis = 0; axis < grid.axes; ++axis) {
                    const int first = (t * grid.axes + axis) * grid.depth;
                    Floats size = splat(1);
                    Floats square = splat(1);
                    for (int bit = grid.depth - 1; bit > 0; --bit) {
                        const Floats middle = splat(grid.middle(bit));
                        const Floats step = mean_sign(load(llr[first + bit] + row)) * size;
                        square = hn::MulAdd(middle, middle - step - step, square);
                        size = middle - step;
                    }
                    const Floats mean = mean_sign(load(llr[first] + row)) * size;
                    spread = spread + hn::NegMulAdd(mean, mean, square);
                    float* to = (axis == 0 ? x.re(t) : x.im(t)) + row;
                    store(to, hn::IfThenElse(inside, mean * splat(grid.unit), load(to)));
                }
                spread = hn::Max(spread, hn::Zero(df)) * splat(grid.unit * grid.unit);
                store(variance[t] + row, hn::IfThenElseZero(inside, spread));
            }
        }
    }

    void weigh(const Comparison& comparison) const override
    {
        const Comparison s = comparison; // a copy, which no store can change
        const int nt = s.sent.columns;
        for (int row = 0; row < s.h.rows; row += lanes) {
            Floats all = splat(1);
            for (int t = 0; t < nt; ++t) {
                Floats doubt = hn::Zero(df);
                for (int column = t; column < s.h.columns; column += nt) {
                    doubt = norm_add(get(s.h, row, column), doubt);
                }
                doubt = doubt * load(s.variance[t] + row);
                store(s.doubt[t] + row, doubt);
                all = all + doubt;
            }
            store(s.weights[0] + row, reciprocal(all));
        }
    }

    void covariance(const Comparison& comparison, Sample* out) const override
    {
        const Comparison s = comparison;
        const int nt = s.sent.columns;
        const int nr = s.residual.columns;
        for (int i = 0; i < nr; ++i) {
            for (int j = 0; j <= i; ++j) {
                Complex sum;
                for (int row = 0; row < s.h.rows; row += lanes) {
                    Complex part = times(conj(get(s.residual, row, j)), get(s.residual, row, i));
                    for (int t = 0; t < nt; ++t) {
                        const Floats hidden = load(s.variance[t] + row) * load(s.weights[0] + row);
                        part = conj_mul_add(scaled(get(s.h, row, j * nt + t), hidden),
                                            get(s.h, row, i * nt + t),
                                            part);
                    }
                    sum = { sum.re + part.re, sum.im + part.im };
                }
                out[j * nr + i] = total(sum) / static_cast<float>(s.h.rows);
                out[i * nr + j] = std::conj(out[j * nr + i]);
            }
        }
    }

    void phase_grams(const Comparison& symbol,
                     const float* tilts,
                     ComplexColumns more,
                     ComplexColumns moves,
                     float* out) const override
    {
        const int count = moves.columns;
        for (int r = 0; r < symbol.residual.columns; ++r, out += count * count) {
            fill_moves(symbol, r, tilts, more, moves);
            for (int i = 0; i < count; ++i) {
                for (int j = 0; j <= i; ++j) {
                    Complex sum;
                    for (int row = 0; row < moves.rows; row += lanes) {
                        const Complex a = get(moves, row, i);
                        const Complex b = get(moves, row, j);
                        sum = { hn::MulAdd(a.re, b.re, sum.re), hn::MulAdd(a.im, b.im, sum.im) };
                    }
                    out[i * count + j] = total(sum.re + sum.im);
                }
            }
        }
    }

    void add_gradient(const Comparison& comparison,
                      const Sample* factors,
                      ComplexColumns gradient,
                      float* energy) const override
    {
        const Comparison s = comparison;
        const int nt = s.sent.columns;
        for (int t = 0; t < nt; ++t) {
            Floats sum = hn::Zero(df);
            for (int row = 0; row < s.h.rows; row += lanes) {
                const Floats weight = load(s.weights[0] + row);
                const Complex sent = get(s.sent, row, t);
                sum = hn::MulAdd(norm(sent), weight, sum);
                // A soft decision is smaller than the symbol, so H would seem larger than it is.
                const Floats shortfall = hn::Neg(weight) * load(s.variance[t] + row) /
                                         (splat(1) + load(s.doubt[t] + row));
                for (int r = 0, column = t; r < s.residual.columns; ++r, column += nt) {
                    const Complex pull = conj_mul_add(scaled(sent, weight),
                                                      get(s.residual, row, r),
                                                      scaled(get(s.h, row, column), shortfall));
                    put(gradient,
                        row,
                        column,
                        mul_add(pull, splat(factors[column]), get(gradient, row, column)));
                }
            }
            energy[t] = total(sum) / static_cast<float>(s.h.rows);
        }
    }

private:
    static void fill_moves(
        const Comparison s, int r, const float* tilts, ComplexColumns more, ComplexColumns moves)
    {
        const int nt = s.sent.columns;
        for (int row = 0; row < moves.rows; row += lanes) {
            // A phase moves y along one real axis, which has half of the noise.
            const Floats root = hn::Sqrt(splat(2) * load(s.weights[0] + row));
            Complex all;
            for (int t = 0; t < nt; ++t) {
                const Complex share =
                    scaled(times(get(s.h, row, r * nt + t), get(s.sent, row, t)), root);
                put(moves, row, t, share);
                all = { all.re + share.re, all.im + share.im };
            }
            put(moves, row, nt, all);
            put(moves, row, nt + 1, scaled(all, load(tilts + row)));
            for (int i = 0, count = moves.columns - nt - 3; i < count; ++i) {
                put(moves, row, nt + 2 + i, scaled(get(more, row, r * count + i), root));
            }
            const Complex residual = scaled(get(s.residual, row, r), root);
            put(moves, row, moves.columns - 1, { residual.im, hn::Neg(residual.re) });
        }
    }
};

} // namespace

const TrackingLoops* tracking_loops_here()
{
    static const Loops loops;
    return &loops;
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(tracking_loops_here);
const TrackingLoops& tracking_loops() { return *HWY_DYNAMIC_DISPATCH(tracking_loops_here)(); }

} // namespace gr::nagmcmc::kernel
#endif
