#pragma once

#include "columns.h"

namespace gr::nagmcmc::kernel {

/// Linear algebra on all carriers of a symbol at once, in SIMD. y has a column for each antenna, x
/// one for each stream, and H has column antenna * nt + stream. `in` and `out` may be the same.
class CarrierLoops {
public:
    virtual ~CarrierLoops() = default;

    /// out(row, column) = spectra[column * size + bins[row]].
    virtual void
    pick(const Sample* spectra, int size, const int* bins, ComplexColumns out) const = 0;
    /// Writes the first `count` rows as [row][column].
    virtual void write_rows(ComplexColumns in, int count, Sample* out) const = 0;

    /// out = in * factor * exp(j slopes delay). `slopes` is padded like a column.
    virtual void rotate(ComplexColumns in,
                        const float* slopes,
                        float delay,
                        Sample factor,
                        ComplexColumns out) const = 0;
    /// Multiplies each column by its own factor.
    virtual void scale(ComplexColumns in, const Sample* factors, ComplexColumns out) const = 0;
    /// Applies a square matrix to the antennas of y or H. It is stored column by column.
    virtual void mix(const Sample* matrix, int antennas, ComplexColumns values) const = 0;
    /// The same with a matrix for each carrier.
    virtual void mix(ComplexColumns matrices, int antennas, ComplexColumns values) const = 0;
    /// out = basis * weights, as a product of matrices.
    virtual void combine(RealColumns basis, ComplexColumns weights, ComplexColumns out) const = 0;
    /// out = y - H x
    virtual void
    subtract(ComplexColumns y, ComplexColumns h, ComplexColumns x, ComplexColumns out) const = 0;
    /// The sum of conj(a) b over all entries.
    virtual Sample dot(ComplexColumns a, ComplexColumns b) const = 0;

    /// The unbiased MMSE estimate of x, and its signal-to-noise ratio. A `noise_var` of 0 gives
    /// zero-forcing.
    virtual void equalise(ComplexColumns y,
                          ComplexColumns h,
                          float noise_var,
                          ComplexColumns x,
                          RealColumns snr) const = 0;
};

/// Those of the instruction set in use.
const CarrierLoops& carrier_loops();

} // namespace gr::nagmcmc::kernel
