#include "carrier_loops.h"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ofdm/channel/carrier_loops.cc"
#include <hwy/foreach_target.h>

#include "columns-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

/// entry(row, index) gives the matrix of the carriers from `row` on.
template <class Entry>
HWY_INLINE void mix_antennas(const Entry& entry, int antennas, ComplexColumns values)
{
    const int streams = values.columns / antennas;
    Complex before[max_ofdm_antennas];
    for (int row = 0; row < values.rows; row += lanes) {
        for (int t = 0; t < streams; ++t) {
            for (int r = 0; r < antennas; ++r) {
                before[r] = get(values, row, r * streams + t);
            }
            for (int to = 0; to < antennas; ++to) {
                Complex sum;
                for (int r = 0; r < antennas; ++r) {
                    sum = mul_add(entry(row, r * antennas + to), before[r], sum);
                }
                put(values, row, to * streams + t, sum);
            }
        }
    }
}

/// A block of registers and columns at once, which shares loads and hides the latency of each sum.
template <int Registers, int Count>
HWY_INLINE void
combine_block(RealColumns basis, ComplexColumns weights, int row, int first, ComplexColumns out)
{
    Complex sums[Registers][Count];
    const float* shapes = basis.data + row;
    for (int k = 0; k < basis.columns; ++k, shapes += basis.stride) {
        for (int i = 0; i < Count; ++i) {
            const Complex weight = splat(weights.at(k, first + i));
            for (int j = 0; j < Registers; ++j) {
                const Floats shape = load(shapes + j * lanes);
                sums[j][i] = { hn::MulAdd(shape, weight.re, sums[j][i].re),
                               hn::MulAdd(shape, weight.im, sums[j][i].im) };
            }
        }
    }
    for (int j = 0; j < Registers; ++j) {
        for (int i = 0; i < Count; ++i) {
            put(out, row + j * lanes, first + i, sums[j][i]);
        }
    }
}

template <int Count>
HWY_INLINE void
combine_columns(RealColumns basis, ComplexColumns weights, int first, ComplexColumns out)
{
    int row = 0;
    for (; row + 2 * lanes < basis.rows; row += 3 * lanes) {
        combine_block<3, Count>(basis, weights, row, first, out);
    }
    for (; row < basis.rows; row += lanes) {
        combine_block<1, Count>(basis, weights, row, first, out);
    }
}

/// Gauss-Jordan elimination in place. The matrix is positive definite, so it needs no pivoting.
template <int N>
HWY_INLINE void invert(Complex (&a)[N][N], int n, Floats least_pivot)
{
    for (int k = 0; k < n; ++k) {
        const Floats inverse = reciprocal(hn::Max(a[k][k].re, least_pivot));
        a[k][k] = { splat(1), hn::Zero(df) };
        for (int j = 0; j < n; ++j) {
            a[k][j] = scaled(a[k][j], inverse);
        }
        for (int i = 0; i < n; ++i) {
            if (i != k) {
                const Complex factor = a[i][k];
                a[i][k] = complex_zero();
                for (int j = 0; j < n; ++j) {
                    a[i][j] = mul_sub(factor, a[k][j], a[i][j]);
                }
            }
        }
    }
}

/// `nt` is at most N, and a constant where the compiler should unroll the loops.
template <int N>
HWY_INLINE void equalise_streams(
    int nt, ComplexColumns y, ComplexColumns h, float noise_var, ComplexColumns x, RealColumns snr)
{
    constexpr float rounding = 1e-7F; // of the trace: single precision cannot invert beyond it
    Complex gram[N][N];
    Complex matched[N];
    for (int row = 0; row < y.rows; row += lanes) {
        Floats trace = splat(1e-23F); // so that a channel of zeros has an inverse
        for (int i = 0; i < nt; ++i) {
            matched[i] = complex_zero();
            for (int r = 0; r < y.columns; ++r) {
                matched[i] = conj_mul_add(get(h, row, r * nt + i), get(y, row, r), matched[i]);
            }
            for (int j = 0; j <= i; ++j) {
                Complex sum;
                for (int r = 0; r < y.columns; ++r) {
                    sum = conj_mul_add(get(h, row, r * nt + i), get(h, row, r * nt + j), sum);
                }
                gram[j][i] = conj(sum);
                gram[i][j] = sum;
            }
            trace = trace + gram[i][i].re;
        }
        const Floats ridge = hn::Max(splat(noise_var), trace * splat(rounding));
        for (int i = 0; i < nt; ++i) {
            gram[i][i].re = gram[i][i].re + ridge;
        }
        invert(gram, nt, ridge);
        for (int i = 0; i < nt; ++i) {
            Complex estimate;
            for (int j = 0; j < nt; ++j) {
                estimate = mul_add(gram[i][j], matched[j], estimate);
            }
            // The filter leaves this mean square error, and passes the rest of the symbol.
            constexpr float largest = 0.999F; // a stream that is lost must not be divided by zero
            const Floats error = clamp(ridge * gram[i][i].re, splat(rounding), splat(largest));
            const Floats passed = splat(1) - error;
            put(x, row, i, scaled(estimate, reciprocal(passed)));
            store(snr[i] + row, passed / error);
        }
    }
}

class Loops final : public CarrierLoops {
public:
    // The samples are gathered as pairs of floats, and then split into real and imaginary parts in
    // registers. That takes half as many scalar moves as gathering each part.
    void pick(const Sample* spectra, int size, const int* bins, ComplexColumns out) const override
    {
        constexpr int chunk = 64;
        float pairs[2 * chunk];
        for (int column = 0; column < out.columns; ++column, spectra += size) {
            for (int first = 0; first < out.rows; first += chunk) {
                const int count = std::min(chunk, out.rows - first);
                for (int i = 0; i < count; ++i) {
                    std::memcpy(pairs + 2 * i, spectra + bins[first + i], sizeof(Sample));
                }
                std::fill(pairs + 2 * count, pairs + 2 * round_up(count, lanes), 0.0F);
                for (int i = 0; i < count; i += lanes) {
                    Complex value;
                    hn::LoadInterleaved2(df, pairs + 2 * i, value.re, value.im);
                    put(out, first + i, column, value);
                }
            }
        }
    }

    void write_rows(ComplexColumns in, int count, Sample* out) const override
    {
        float pairs[2 * lanes];
        for (int row = 0; row < count; row += lanes) {
            const int rows = std::min(lanes, count - row);
            for (int column = 0; column < in.columns; ++column) {
                const Complex value = get(in, row, column);
                hn::StoreInterleaved2(value.re, value.im, df, pairs);
                auto* to = reinterpret_cast<float*>(out + row * in.columns + column);
                for (int i = 0; i < rows; ++i, to += 2 * in.columns) {
                    std::memcpy(to, pairs + 2 * i, sizeof(Sample));
                }
            }
        }
    }

    void rotate(ComplexColumns in,
                const float* slopes,
                float delay,
                Sample factor,
                ComplexColumns out) const override
    {
        for (int row = 0; row < in.rows; row += lanes) {
            const Floats angle = load(slopes + row) * splat(delay);
            const Complex turn = times({ hn::Cos(df, angle), hn::Sin(df, angle) }, splat(factor));
            for (int column = 0; column < in.columns; ++column) {
                put(out, row, column, times(get(in, row, column), turn));
            }
        }
    }

    void scale(ComplexColumns in, const Sample* factors, ComplexColumns out) const override
    {
        for (int column = 0; column < in.columns; ++column) {
            const Complex factor = splat(factors[column]);
            for (int row = 0; row < in.rows; row += lanes) {
                put(out, row, column, times(get(in, row, column), factor));
            }
        }
    }

    void mix(const Sample* matrix, int antennas, ComplexColumns values) const override
    {
        mix_antennas(
            [&](int, int index) HWY_ATTR { return splat(matrix[index]); }, antennas, values);
    }

    void mix(ComplexColumns matrices, int antennas, ComplexColumns values) const override
    {
        mix_antennas([&](int row, int index) HWY_ATTR { return get(matrices, row, index); },
                     antennas,
                     values);
    }

    void combine(RealColumns basis, ComplexColumns weights, ComplexColumns out) const override
    {
        for (int column = 0; column + 2 <= out.columns; column += 2) {
            combine_columns<2>(basis, weights, column, out);
        }
        if (out.columns % 2 != 0) {
            combine_columns<1>(basis, weights, out.columns - 1, out);
        }
    }

    void subtract(ComplexColumns y,
                  ComplexColumns h,
                  ComplexColumns x,
                  ComplexColumns out) const override
    {
        for (int r = 0; r < y.columns; ++r) {
            for (int row = 0; row < y.rows; row += lanes) {
                Complex rest = get(y, row, r);
                for (int t = 0; t < x.columns; ++t) {
                    rest = mul_sub(get(h, row, r * x.columns + t), get(x, row, t), rest);
                }
                put(out, row, r, rest);
            }
        }
    }

    Sample dot(ComplexColumns a, ComplexColumns b) const override
    {
        Complex sum;
        for (int column = 0; column < a.columns; ++column) {
            Complex part; // apart from the sum, so that the columns overlap in the pipeline
            for (int row = 0; row < a.rows; row += lanes) {
                part = conj_mul_add(get(a, row, column), get(b, row, column), part);
            }
            sum = { sum.re + part.re, sum.im + part.im };
        }
        return total(sum);
    }

    void equalise(ComplexColumns y,
                  ComplexColumns h,
                  float noise_var,
                  ComplexColumns x,
                  RealColumns snr) const override
    {
        if (x.columns == 2) {
            equalise_streams<2>(2, y, h, noise_var, x, snr);
        } else {
            equalise_streams<max_ofdm_streams>(x.columns, y, h, noise_var, x, snr);
        }
    }
};

} // namespace

const CarrierLoops* carrier_loops_here()
{
    static const Loops loops;
    return &loops;
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(carrier_loops_here);
const CarrierLoops& carrier_loops() { return *HWY_DYNAMIC_DISPATCH(carrier_loops_here)(); }

} // namespace gr::nagmcmc::kernel
#endif
