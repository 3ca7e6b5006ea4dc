#include "dense.h"

#include <array>
#include <cstdint>

#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/dense.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<double, 8> dd;
using Doubles = hn::Vec<decltype(dd)>;
constexpr int width = hn::MaxLanes(dd);
constexpr double infinity = std::numeric_limits<double>::infinity();

/// The sum over rows j in [first, last) of weights[j * step] * rows[j].
struct RowSum {
    const Matrix<double>& rows;
    const double* weights;
    std::ptrdiff_t step;
    int first;
    int last;
    bool lower = false; ///< rows are lower triangular, so their zeros can be skipped
};

template <int Count, class Sink>
HWY_INLINE void sum_columns(const RowSum& sum, int column, const Sink& sink)
{
    Doubles total[Count];
    for (auto& part : total) {
        part = hn::Zero(dd);
    }
    for (int j = sum.lower ? std::max(sum.first, column) : sum.first; j < sum.last; ++j) {
        const auto weight = hn::Set(dd, sum.weights[j * sum.step]);
        const double* row = sum.rows[j] + column;
        for (int i = 0; i < Count; ++i, row += width) {
            total[i] = hn::MulAdd(weight, hn::Load(dd, row), total[i]);
        }
    }
    for (int i = 0; i < Count; ++i) {
        sink(column + i * width, total[i]);
    }
}

/// Hands sink(column, values) the sum over the columns [begin, end), widened to whole vectors.
/// Every factorisation below is this one loop, which keeps its sums in registers.
template <class Sink>
HWY_INLINE void sum_rows(const RowSum& sum, int begin, int end, const Sink& sink)
{
    int column = begin / width * width;
    for (; column + 3 * width < end; column += 4 * width) {
        sum_columns<4>(sum, column, sink);
    }
    if (column + width < end) {
        sum_columns<2>(sum, column, sink);
        column += 2 * width;
    }
    if (column < end) {
        sum_columns<1>(sum, column, sink);
    }
}

HWY_INLINE void store_sum(const RowSum& sum, int end, double* out)
{
    sum_rows(sum, 0, end, [&](int at, Doubles total) HWY_ATTR { hn::Store(total, dd, out + at); });
}

HWY_INLINE auto is_column(int at, int column)
{
    return hn::Iota(dd, 0) == hn::Set(dd, column - at);
}

void combine(const Matrix<double>& rows, const double* weights, int count, int end, double* out)
{
    store_sum({ rows, weights, 1, 0, count }, end, out);
}

void gram_of(const Matrix<double>& a, int rows, int columns, int step, Matrix<double>& gram)
{
    for (int k = 0; k < columns; k += step) {
        store_sum({ a, a[0] + k, a.stride(), 0, rows }, columns, gram[k]);
    }
}

void factor_and_invert(const Matrix<double>& gram,
                       const double* ridge,
                       int n,
                       Matrix<double>& upper,
                       Matrix<double>& inverse,
                       double* inverse_diagonal,
                       double* pivots)
{
    for (int at = 0; at < n; at += width) {
        hn::Store(hn::Zero(dd), dd, inverse_diagonal + at);
        hn::Store(hn::Zero(dd), dd, pivots + at);
    }
    for (int k = 0; k < n; ++k) {
        // The ridge bounds the pivot from below; only rounding could take it lower.
        const double pivot = std::max(gram[k][k] - pivots[k], 0.0) + ridge[k];
        const auto root = hn::Set(dd, std::sqrt(pivot));
        const auto scale = hn::Set(dd, 1.0 / pivot) * root;
        const double* column = upper[0] + k;
        sum_rows({ upper, column, upper.stride(), 0, k }, k, n, [&](int at, Doubles sum) HWY_ATTR {
            const auto u = (hn::Load(dd, gram[k] + at) - sum) * scale;
            hn::Store(hn::IfThenElse(is_column(at, k), root, u), dd, upper[k] + at);
            hn::Store(hn::MulAdd(u, u, hn::Load(dd, pivots + at)), dd, pivots + at);
        });
        const RowSum earlier{ inverse, column, upper.stride(), 0, k, true };
        sum_rows(earlier, 0, k + 1, [&](int at, Doubles sum) HWY_ATTR {
            const auto v = hn::IfThenElse(is_column(at, k), scale, hn::Neg(sum) * scale);
            hn::Store(v, dd, inverse[k] + at);
            double* diagonal = inverse_diagonal + at;
            hn::Store(hn::MulAdd(v, v, hn::Load(dd, diagonal)), dd, diagonal);
        });
    }
}

void multiply_lower(const Matrix<double>& lower, const double* b, int n, double* out)
{
    for (int k = 0; k < n; ++k) {
        auto sum = hn::Zero(dd);
        for (int at = 0; at <= k; at += width) {
            sum = hn::MulAdd(hn::Load(dd, lower[k] + at), hn::Load(dd, b + at), sum);
        }
        out[k] = hn::GetLane(hn::SumOfLanes(dd, sum));
    }
}

/// The first of the least variances. I and Q of a stream tie, so near-ties count as ties:
/// otherwise rounding would pick the order.
HWY_INLINE int least_variance(const double* variance, int n)
{
    auto low = hn::Load(dd, variance);
    for (int at = width; at < n; at += width) {
        low = hn::Min(low, hn::Load(dd, variance + at));
    }
    low = hn::MinOfLanes(dd, low);
    low = hn::MulAdd(hn::Abs(low), hn::Set(dd, 1e-4), low);
    // Which vector holds it cannot be predicted, so 64 columns at a time go into one word.
    for (int start = 0; start < n; start += 64) {
        std::uint64_t tied = 0;
        for (int at = start; at < std::min(n, start + 64); at += width) {
            std::array<std::uint8_t, 8> bits{};
            hn::StoreMaskBits(dd, hn::Load(dd, variance + at) <= low, bits.data());
            tied |= std::uint64_t{ bits[0] } << (at - start);
        }
        if (tied != 0) {
            return std::min(start + __builtin_ctzll(tied), n - 1);
        }
    }
    return n - 1;
}

/// Cholesky factor of V^T V. `variance` comes in as its diagonal.
void factor_product(const Matrix<double>& v,
                    int n,
                    bool pivot,
                    double* variance,
                    Matrix<double>& product,
                    Matrix<double>& c,
                    int* order)
{
    // Each step below waits for the pivot before it. Out here, rows overlap and loops predict.
    for (int k = 0; k < n; ++k) {
        store_sum({ v, v[0] + k, v.stride(), k, n, true }, n, product[k]);
    }
    std::fill(variance + n, variance + round_up(n, width), infinity);
    for (int k = 0; k < n; ++k) {
        const int p = order[k] = pivot ? least_variance(variance, n) : k;
        const double pivot_variance = std::max(variance[p], 1e-30);
        const auto root = hn::Set(dd, std::sqrt(pivot_variance));
        const auto scale = hn::Set(dd, 1.0 / pivot_variance) * root;
        sum_rows({ c, c[0] + p, c.stride(), 0, k }, 0, n, [&](int at, Doubles sum) HWY_ATTR {
            const auto before = hn::Load(dd, variance + at);
            const auto taken = before == hn::Set(dd, infinity);
            const auto row =
                hn::IfThenZeroElse(taken, (hn::Load(dd, product[p] + at) - sum) * scale);
            hn::Store(hn::IfThenElse(is_column(at, p), root, row), dd, c[k] + at);
            const auto after = hn::NegMulAdd(row, row, before);
            hn::Store(
                hn::IfThenElse(is_column(at, p), hn::Set(dd, infinity), after), dd, variance + at);
        });
    }
}

} // namespace
} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(combine);
HWY_EXPORT(gram_of);
HWY_EXPORT(factor_and_invert);
HWY_EXPORT(multiply_lower);
HWY_EXPORT(factor_product);

void combine_rows(
    const Matrix<double>& rows, const double* weights, int count, int columns, double* out)
{
    HWY_DYNAMIC_DISPATCH(combine)(rows, weights, count, columns, out);
}

void gram_rows(const Matrix<double>& a, int rows, int columns, int step, Matrix<double>& gram)
{
    HWY_DYNAMIC_DISPATCH(gram_of)(a, rows, columns, step, gram);
}

Cholesky::Cholesky(int n)
    : n_(n), upper_(n, n), lower_inverse_(n, n), product_(n, n), inverse_diagonal_(n), scratch_(n)
{
}

void Cholesky::factor(const Matrix<double>& gram, const double* ridge)
{
    const auto run = HWY_DYNAMIC_DISPATCH(factor_and_invert);
    run(gram, ridge, n_, upper_, lower_inverse_, inverse_diagonal_.data(), scratch_.data());
}

void Cholesky::half_solve(const double* b, double* out) const
{
    HWY_DYNAMIC_DISPATCH(multiply_lower)(lower_inverse_, b, n_, out);
}

double Cholesky::solve(const double* b, double* out)
{
    half_solve(b, scratch_.data());
    combine_rows(lower_inverse_, scratch_.data(), n_, n_, out);
    double energy = 0;
    for (int k = 0; k < n_; ++k) {
        energy += scratch_[k] * scratch_[k];
    }
    return energy;
}

void Cholesky::factor_inverse(bool pivot, Matrix<double>& c, std::vector<int>& order)
{
    std::copy_n(inverse_diagonal_.data(), n_, scratch_.data());
    const auto run = HWY_DYNAMIC_DISPATCH(factor_product);
    run(lower_inverse_, n_, pivot, scratch_.data(), product_, c, order.data());
}

} // namespace gr::nagmcmc::kernel
#endif
