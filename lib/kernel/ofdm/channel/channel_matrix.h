// H over the band is a matrix with a row for each used carrier, and column antenna * nt + stream.
#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

#include <Eigen/Core>

namespace gr::nagmcmc::kernel {

/// The (carrier, antenna) part of one stream.
template <class Matrix>
auto of_stream(Matrix& h, Eigen::Index stream, Eigen::Index nt)
{
    using Plain =
        std::conditional_t<std::is_const_v<Matrix>, const Eigen::MatrixXcf, Eigen::MatrixXcf>;
    return Eigen::Map<Plain, 0, Eigen::OuterStride<>>(
        h.col(stream).data(), h.rows(), h.cols() / nt, Eigen::OuterStride<>(h.rows() * nt));
}

/// Applies a matrix to the antennas of H.
inline void mix_antennas(const Eigen::MatrixXcf& matrix, Eigen::MatrixXcf& h)
{
    Eigen::Map<Eigen::MatrixXcf> by_antenna(h.data(), h.size() / matrix.rows(), matrix.rows());
    by_antenna = by_antenna.lazyProduct(matrix.transpose()).eval();
}

} // namespace gr::nagmcmc::kernel
