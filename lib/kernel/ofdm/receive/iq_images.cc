#include "iq_images.h"

#include <Eigen/LU>

namespace gr::nagmcmc::kernel {
namespace {

using Eigen::Index;

/// A value counts if its power is this many times its variance.
constexpr float significant = 14;

/// Whether the differences hold a receive image. That test is far cheaper than the fit.
bool differences_show_image(const LongFields& fields, const LongFields& conjugates, Index nt)
{
    for (Index first = 0; first < fields.mean.cols(); first += nt) {
        const auto noise = fields.difference.middleCols(first, nt).reshaped();
        const auto image = conjugates.difference.middleCols(first, nt).reshaped();
        const double match = std::norm(std::complex<double>(image.dot(noise)));
        if (match * static_cast<double>(noise.size()) >
            significant * double{ noise.squaredNorm() } * image.squaredNorm()) {
            return true;
        }
    }
    return false;
}

} // namespace

void measure_images(const Carriers& carriers,
                    const Eigen::ArrayXcf& mirrored,
                    const LongFields& fields,
                    const LongFields& conjugates,
                    FrameState& frame)
{
    const Index nt = frame.tx_images.size();
    const Index nr = frame.rx_images.size();
    if (frame.echo_share == 0 && !differences_show_image(fields, conjugates, nt)) {
        return;
    }
    const auto rough = [&](const Eigen::MatrixXcf& h) -> Eigen::MatrixXcf {
        return carriers.basis.leftCols(carriers.outside).transpose() *
               (carriers.centring.matrix().asDiagonal() * h).eval();
    };
    const Index rows = carriers.outside + carriers.count;
    Eigen::MatrixXcf seen(rows, nr * nt);
    Eigen::MatrixXcf by_tx(rows, nr * nt);
    Eigen::MatrixXcf by_rx(rows, nr * nt);
    seen << rough(fields.mean), fields.difference;
    by_tx << rough(mirrored.matrix().asDiagonal() * fields.mean),
        Eigen::MatrixXcf::Zero(carriers.count, nr * nt);
    by_rx << rough(conjugates.mean), conjugates.difference;

    // Least squares for the streams' images, followed by the antennas'.
    Eigen::MatrixXcd gram = Eigen::MatrixXcd::Zero(nt + nr, nt + nr);
    Eigen::VectorXcd match = Eigen::VectorXcd::Zero(nt + nr);
    for (Index column = 0; column < nr * nt; ++column) {
        const Index t = column % nt;
        const Index r = nt + column / nt;
        gram(t, t) += by_tx.col(column).squaredNorm();
        gram(r, r) += by_rx.col(column).squaredNorm();
        gram(t, r) = by_tx.col(column).dot(by_rx.col(column));
        gram(r, t) = std::conj(gram(t, r));
        match[t] += by_tx.col(column).dot(seen.col(column));
        match[r] += by_rx.col(column).dot(seen.col(column));
    }
    gram.diagonal().array() += 1e-6 * gram.trace() + 1e-60;
    const Eigen::MatrixXcd inverse = gram.inverse();
    const Eigen::VectorXcd images = inverse * match;
    // The rough part is often the noisier, as echoes and distortion add to it.
    double rest = 0;
    for (Index column = 0; column < nr * nt; ++column) {
        const Eigen::VectorXcf left = seen.col(column) -
                                      Sample(images[column % nt]) * by_tx.col(column) -
                                      Sample(images[nt + column / nt]) * by_rx.col(column);
        rest += std::max(left.cwiseAbs2().mean(),
                         left.head(std::max<Index>(carriers.outside, 1)).cwiseAbs2().mean());
    }
    const double noise = rest / static_cast<double>(nr * nt);

    constexpr double weakest = 1e-5;  // -50 dB
    constexpr double strongest = 0.2; // -7 dB
    for (Index i = 0; i < nt + nr; ++i) {
        const double power = std::norm(images[i]);
        if (power > std::max(significant * noise * inverse(i, i).real(), weakest) &&
            power < strongest) {
            (i < nt ? frame.tx_images[i] : frame.rx_images[i - nt]) = Sample(images[i]);
        }
    }
}

} // namespace gr::nagmcmc::kernel
