#pragma once

#include "ofdm/channel/columns.h"

namespace gr::nagmcmc::kernel {

/// One symbol against what is believed of it. `h` and `residual` are whitened.
struct Comparison {
    ComplexColumns h;
    ComplexColumns sent;  ///< the mean of x, with the transmitter's distortion
    RealColumns variance; ///< of x
    ComplexColumns residual;
    RealColumns doubt;   ///< by stream: the variance of x, times the energy of its column of H
    RealColumns weights; ///< one column: less on the carriers where x is in doubt
};

/// The sums over a symbol's carriers from which a receiver learns, in SIMD. Columns are as in
/// CarrierLoops, and LLRs have one for each bit of a vector, with 802.11's labels.
class TrackingLoops {
public:
    virtual ~TrackingLoops() = default;

    /// LLRs from estimates of x and their signal-to-noise ratios, by the nearest decision boundary.
    virtual void demap(int order, ComplexColumns x, RealColumns snr, RealColumns llr) const = 0;
    /// The mean and the variance of x that the LLRs imply, in as many rows as `llr` has.
    virtual void
    soft_symbols(int order, RealColumns llr, ComplexColumns x, RealColumns variance) const = 0;

    /// Fills in `doubt` and `weights`.
    virtual void weigh(const Comparison& symbol) const = 0;
    /// The mean of n n^H, stored column by column. Soft decisions take up part of the noise, in
    /// the directions of the streams that are in doubt, and that part is added back.
    virtual void covariance(const Comparison& symbol, Sample* out) const = 0;
    /// A small phase p adds j p times a move to y. The moves are each stream's share of y, their
    /// sum, that sum times `tilts`, and any `more`, which are laid out like H. -j times the
    /// residual comes last. Writes the lower triangle of their weighted, real Gram matrix for each
    /// antenna, as [antenna][move][move]. `moves` is scratch with a column for each.
    virtual void phase_grams(const Comparison& symbol,
                             const float* tilts,
                             ComplexColumns more,
                             ComplexColumns moves,
                             float* out) const = 0;
    /// Adds the residual times conj(x) to `gradient`, which is laid out like H, with a factor for
    /// each column. Writes each stream's mean of |x|^2 to `energy`. Both are weighted.
    virtual void add_gradient(const Comparison& symbol,
                              const Sample* factors,
                              ComplexColumns gradient,
                              float* energy) const = 0;
};

/// Those of the instruction set in use.
const TrackingLoops& tracking_loops();

} // namespace gr::nagmcmc::kernel
