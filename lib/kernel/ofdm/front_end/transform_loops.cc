// Stockham's FFT with a radix of 4. FFTW comes only with GNU Radio, and the FFT that Eigen has
// would take a third of the time of an idle Wi-Fi receiver.
#include "transform.h"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ofdm/front_end/transform_loops.cc"
#include <hwy/foreach_target.h>

#include "ofdm/channel/columns-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

/// Writes four registers in turn, in runs of `Run` values.
template <int Run>
HWY_INLINE void store_in_turn(Floats a, Floats b, Floats c, Floats d, float* to)
{
    if constexpr (Run == 1) {
        hn::StoreInterleaved4(a, b, c, d, df, to);
    } else {
        float parts[4][lanes];
        store(parts[0], a);
        store(parts[1], b);
        store(parts[2], c);
        store(parts[3], d);
        for (int first = 0; first < lanes; first += Run) {
            for (int i = 0; i < 4; ++i) {
                std::memcpy(to + 4 * first + i * Run, parts[i] + first, Run * sizeof(float));
            }
        }
    }
}

/// One pass, which leaves `4 * stride` interleaved transforms still to do. `Run` is the stride if
/// that is less than a register, and else 0.
template <int Run>
HWY_INLINE void
butterflies(ComplexColumns in, ComplexColumns twiddles, int stride, ComplexColumns out)
{
    const int quarter = in.rows / 4;
    for (int j = 0; j < quarter; j += lanes) {
        const Complex a = get(in, j, 0);
        const Complex b = get(in, j + quarter, 0);
        const Complex c = get(in, j + 2 * quarter, 0);
        const Complex d = get(in, j + 3 * quarter, 0);
        const Complex even_sum{ a.re + c.re, a.im + c.im };
        const Complex even_rest{ a.re - c.re, a.im - c.im };
        const Complex odd_sum{ b.re + d.re, b.im + d.im };
        const Complex odd_rest{ b.im - d.im, d.re - b.re }; // times -j
        const Complex y[4] = {
            { even_sum.re + odd_sum.re, even_sum.im + odd_sum.im },
            times({ even_rest.re + odd_rest.re, even_rest.im + odd_rest.im }, get(twiddles, j, 0)),
            times({ even_sum.re - odd_sum.re, even_sum.im - odd_sum.im }, get(twiddles, j, 1)),
            times({ even_rest.re - odd_rest.re, even_rest.im - odd_rest.im }, get(twiddles, j, 2)),
        };
        if constexpr (Run > 0 && Run < lanes) {
            store_in_turn<Run>(y[0].re, y[1].re, y[2].re, y[3].re, out.re(0) + 4 * j);
            store_in_turn<Run>(y[0].im, y[1].im, y[2].im, y[3].im, out.im(0) + 4 * j);
        } else {
            for (int i = 0; i < 4; ++i) {
                put(out, 4 * j - 3 * (j & (stride - 1)) + i * stride, 0, y[i]);
            }
        }
    }
}

} // namespace

void transform_here(const Sample* in,
                    Sample* out,
                    const ComplexStore& twiddles,
                    const ComplexStore& work)
{
    const int size = work.rows;
    ComplexColumns from = work.slice(0);
    ComplexColumns to = work.slice(1);
    for (int i = 0; i < size; i += lanes) {
        Complex value;
        hn::LoadInterleaved2(df, reinterpret_cast<const float*>(in + i), value.re, value.im);
        put(from, i, 0, value);
    }
    butterflies<1>(from, twiddles.slice(0), 1, to);
    butterflies<4>(to, twiddles.slice(1), 4, from);
    int stride = 16;
    for (int pass = 2; 4 * stride <= size; stride *= 4, ++pass) {
        butterflies<0>(from, twiddles.slice(pass), stride, to);
        std::swap(from, to);
    }
    // An odd power of 2 needs a last pass with a radix of 2.
    for (int i = 0; stride < size && i < stride; i += lanes) {
        const Complex a = get(from, i, 0);
        const Complex b = get(from, i + stride, 0);
        put(from, i, 0, { a.re + b.re, a.im + b.im });
        put(from, i + stride, 0, { a.re - b.re, a.im - b.im });
    }
    for (int i = 0; i < size; i += lanes) {
        const Complex value = get(from, i, 0);
        hn::StoreInterleaved2(value.re, value.im, df, reinterpret_cast<float*>(out + i));
    }
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include <memory>

namespace gr::nagmcmc::kernel {

HWY_EXPORT(transform_here);

Transform make_transform(int size)
{
    const int passes = __builtin_ctz(size) / 2;
    const auto twiddles = std::make_shared<ComplexStore>(size / 4, 3, passes);
    for (int pass = 0; pass < passes; ++pass) {
        twiddles->slice(pass).assign([&](int j, int column) {
            return Sample(
                std::polar(1.0, -2 * M_PI * (j >> 2 * pass << 2 * pass) * (column + 1) / size));
        });
    }
    return [twiddles, work = std::make_shared<ComplexStore>(size, 1, 2)](const Sample* in,
                                                                         Sample* out) {
        HWY_DYNAMIC_DISPATCH(transform_here)(in, out, *twiddles, *work);
    };
}

} // namespace gr::nagmcmc::kernel
#endif
