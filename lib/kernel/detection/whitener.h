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
    void apply(const Sample* in, int columns, Sample* out);

private:
    using Complex = std::complex<double>;

    /// The covariance over its mean variance is L L^H.
    bool factor(const Sample* covariance);

    int antennas_;
    double noise_var_ = 0;
    bool correlated_ = false;     ///< else L is diagonal
    std::vector<double> gains_;   ///< one over the diagonal of L
    std::vector<Complex> lower_;  ///< L below its diagonal, row-major
    std::vector<Complex> solved_; ///< scratch of apply
};

} // namespace gr::nagmcmc::kernel
