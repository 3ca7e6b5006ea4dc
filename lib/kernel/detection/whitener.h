#pragma once

#include <gnuradio/nagmcmc/kernel/detector.h>

namespace gr::nagmcmc::kernel {

/// Turns noise of a given covariance into white noise of the same mean variance.
class Whitener {
public:
    explicit Whitener(int antennas) : antennas_(antennas) {}

    /// False unless the covariance is finite, Hermitian and positive semi-definite.
    bool set(const Sample* covariance);
    double noise_var() const { return noise_var_; }
    /// Whitens a row-major matrix with one row per antenna.
    void apply(const Sample* in, int columns, Sample* out) const;

private:
    int antennas_;
    double noise_var_ = 0;
    std::vector<std::complex<double>> filter_; ///< lower triangular, row-major
};

} // namespace gr::nagmcmc::kernel
