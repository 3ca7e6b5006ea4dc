// Matrices with a row for each carrier, laid out so that a SIMD register holds neighbouring rows.
// They are views, which share their values when copied. Zeros pad each column to whole registers.
#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

#include "numerics/matrix.h"

namespace gr::nagmcmc::kernel {

/// The loops over columns keep one carrier's matrix on the stack, which sets these limits.
constexpr int max_ofdm_streams = 8;
constexpr int max_ofdm_antennas = 16;

/// The floats in the widest SIMD register, to a multiple of which columns are padded.
constexpr int column_padding = 16;

struct RealColumns {
    static constexpr int parts = 1;

    float* operator[](int column) const { return data + column * stride; }

    float* data;
    std::ptrdiff_t stride;
    int rows;
    int columns;
};

/// Each column has its real parts first, and then its imaginary ones.
struct ComplexColumns {
    static constexpr int parts = 2;

    float* re(int column) const { return data + 2 * column * stride; }
    float* im(int column) const { return re(column) + stride; }
    Sample at(int row, int column) const { return { re(column)[row], im(column)[row] }; }
    void set(int row, int column, Sample value) const
    {
        re(column)[row] = value.real();
        im(column)[row] = value.imag();
    }

    void clear() const { std::fill(data, re(columns), 0.0F); }
    void copy_to(const ComplexColumns& other) const { std::copy(data, re(columns), other.data); }
    /// From anything that gives its entries as matrix(row, column).
    template <class Source>
    void assign(const Source& matrix) const
    {
        for (int column = 0; column < columns; ++column) {
            for (int row = 0; row < rows; ++row) {
                set(row, column, matrix(row, column));
            }
        }
    }

    float* data;
    std::ptrdiff_t stride;
    int rows;
    int columns;
};

/// Storage for `count` such matrices, which start as zeros. It serves as the first of them.
template <class View>
class Stored : public View {
public:
    Stored(std::ptrdiff_t rows, std::ptrdiff_t columns, int count = 1)
        : View{ nullptr, 0, static_cast<int>(rows), static_cast<int>(columns) },
          values_(count * View::parts * View::columns, View::rows)
    {
        View::data = values_[0];
        View::stride = values_.stride();
    }

    View slice(int index) const
    {
        View view = *this;
        view.data += index * View::stride * View::parts * View::columns;
        return view;
    }

private:
    Matrix<float> values_;
};

using RealStore = Stored<RealColumns>;
using ComplexStore = Stored<ComplexColumns>;

} // namespace gr::nagmcmc::kernel
