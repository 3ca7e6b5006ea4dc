// A matrix times one vector per lane: the inner loop of every Markov chain.
#if defined(NAGMCMC_PANELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_PANELS_INL_H
#undef NAGMCMC_PANELS_INL_H
#else
#define NAGMCMC_PANELS_INL_H
#endif

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// A matrix stored in panels of eight rows, whose eight sums stay in registers and hide the
/// latency of a multiply-add. Rows past the last are zero, and are computed like the others.
class Panels {
public:
    static constexpr int height = 8;

    Panels(int rows, int columns)
        : rows_(rows),
          columns_(columns),
          entries_(round_up(rows, height) / height, round_up(columns, height) * height)
    {
    }

    /// Sets each entry to entry(row, column), which is also asked for the rows that pad the last
    /// panel. The padding of a Matrix or Vector serves for those.
    template <class Entry>
    void fill(const Entry& entry)
    {
        for (int top = 0; top < rows_; top += height) {
            float* HWY_RESTRICT out = entries_[top / height];
            for (int column = 0; column < columns_; ++column, out += height) {
                for (int i = 0; i < height; ++i) {
                    out[i] = static_cast<float>(entry(top + i, column));
                }
            }
        }
        float* last = entries_[(rows_ - 1) / height];
        for (int column = 0; rows_ % height != 0 && column < columns_; ++column, last += height) {
            std::fill(last + rows_ % height, last + height, 0.0F);
        }
    }

    /// Calls sink(row, (offset + M x)[row]) for each row. `offset` may be null.
    /// With Upper, M is square and its lower triangle is taken as zero.
    template <bool Upper = false, class Sink>
    HWY_INLINE void multiply(Lanes x, const float* offset, const Sink& sink) const
    {
        const Index rows = rows_;
        const Index columns = columns_;
        for (Index top = 0; top < rows; top += height) {
            Floats sum[height];
            for (Index i = 0; i < height; ++i) {
                sum[i] = splat(offset != nullptr ? offset[top + i] : 0);
            }
            Index column = Upper ? top : 0;
            const float* entry = entries_[static_cast<int>(top / height)] + column * height;
            if constexpr (Upper) {
#pragma GCC unroll 8
                for (Index j = 0; j < height; ++j, ++column, entry += height) {
                    for (Index i = 0; i <= j; ++i) {
                        sum[i] = hn::MulAdd(splat(entry[i]), x[column], sum[i]);
                    }
                }
            }
            for (; column < columns; ++column, entry += height) {
                const Floats value = x[column];
                for (Index i = 0; i < height; ++i) {
                    sum[i] = hn::MulAdd(splat(entry[i]), value, sum[i]);
                }
            }
#pragma GCC unroll 8
            for (Index i = 0; i < height; ++i) {
                sink(top + i, sum[i]);
            }
        }
    }

private:
    int rows_;
    int columns_;
    Matrix<float> entries_; ///< [panel][column][row within the panel]
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
