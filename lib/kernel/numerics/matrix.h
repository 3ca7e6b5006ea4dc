#pragma once

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <cstddef>
#include <new>

namespace gr::nagmcmc::kernel {

constexpr int round_up(int value, int step) { return (value + step - 1) / step * step; }

/// A zeroed matrix whose rows are aligned and padded, so SIMD code needs no tail loops.
template <class T>
class Matrix {
public:
    Matrix(int rows, int columns)
        : stride_(padded(columns)), data_(hwy::AllocateAligned<T>(std::max(rows, 1) * stride_))
    {
        if (!data_) {
            throw std::bad_alloc();
        }
        std::fill_n(data_.get(), rows * stride_, T{});
    }

    T* operator[](int row) { return data_.get() + row * stride_; }
    const T* operator[](int row) const { return data_.get() + row * stride_; }
    std::ptrdiff_t stride() const { return stride_; }

private:
    /// Rows a multiple of 512 bytes apart would share a few cache sets.
    static std::ptrdiff_t padded(int columns)
    {
        constexpr int line = 64 / sizeof(T);
        const int stride = round_up(std::max(columns, 1), line);
        return stride % (8 * line) == 0 ? stride + line : stride;
    }

    std::ptrdiff_t stride_;
    hwy::AlignedFreeUniquePtr<T[]> data_;
};

/// One row of a Matrix, standing alone.
template <class T>
class Vector {
public:
    explicit Vector(int size) : row_(1, size) {}

    T* data() { return row_[0]; }
    const T* data() const { return row_[0]; }
    T& operator[](int i) { return data()[i]; }
    const T& operator[](int i) const { return data()[i]; }

private:
    Matrix<T> row_;
};

} // namespace gr::nagmcmc::kernel
