#include "whitener.h"

#include <Eigen/Cholesky>

namespace gr::nagmcmc::kernel {

bool Whitener::set(const Sample* covariance)
{
    using Given = Eigen::Matrix<Sample, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    const int n = antennas_;
    Eigen::MatrixXcd c = Eigen::Map<const Given>(covariance, n, n).cast<std::complex<double>>();
    if (!c.allFinite() || (c - c.adjoint()).norm() > 1e-3 * c.norm()) {
        return false;
    }
    noise_var_ = c.trace().real() / n;
    if (c.isZero(0)) {
        c.setIdentity();
    } else if (noise_var_ > 0) {
        c /= noise_var_;
    } else {
        return false;
    }
    // A singular covariance stored as floats has eigenvalues a little below zero.
    c.diagonal().array() = c.diagonal().array() * (1 + 2e-7 * n) + 1e-12;
    const Eigen::LLT<Eigen::MatrixXcd> cholesky(c);
    if (cholesky.info() != Eigen::Success) {
        return false;
    }
    filter_.resize(c.size());
    c = cholesky.matrixL().solve(Eigen::MatrixXcd::Identity(n, n));
    Eigen::Map<Eigen::MatrixXcd>(filter_.data(), n, n) = c.transpose();
    return true;
}

void Whitener::apply(const Sample* in, int columns, Sample* out) const
{
    const std::complex<double>* row = filter_.data();
    for (int r = 0; r < antennas_; ++r, row += antennas_) {
        for (int column = 0; column < columns; ++column) {
            std::complex<double> sum = 0;
            for (int j = 0; j <= r; ++j) {
                sum += row[j] * std::complex<double>(in[j * columns + column]);
            }
            *out++ = Sample(sum);
        }
    }
}

} // namespace gr::nagmcmc::kernel
