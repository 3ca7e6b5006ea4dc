#include "iq_images.h"

#include <Eigen/LU>

namespace gr::nagmcmc::kernel {
namespace {

using Eigen::Index;

/// A value counts if its power is this many times its variance, as one in a million does by chance.
constexpr float significant = 14;

} // namespace

bool noise_shows_image(const FrameFormat& format,
                       const FrontEnd& front_end,
                       const FrameState& frame)
{
    // A field's second half is its first, turned by the carrier offset. An image turns the other
    // way, so what is left of the second half is then a multiple of the first one's conjugate.
    const int n = format.fft_size;
    Eigen::VectorXcf first(n * format.nt);
    Eigen::VectorXcf left(n * format.nt);
    for (int r = 0; r < front_end.antennas(); ++r) {
        const Sample dc = frame.dc[r];
        for (int t = 0; t < format.nt; ++t) {
            const double frequency =
                frame.frequency + frame.antenna_offsets[r] + frame.stream_offsets[t];
            const Sample turn(std::polar(1.0, frequency * n));
            const Time start = frame.start + format.long_training_start(t) + n / 2;
            const Sample* field = front_end.samples(start, 1).col(r).data();
            for (int i = 0; i < n; ++i) {
                first[t * n + i] = field[i] - dc;
                left[t * n + i] = field[n + i] - dc - turn * (field[i] - dc);
            }
        }
        first *= frame.gain[r];
        left *= frame.gain[r];
        const double match = std::norm(std::complex<double>(first.cwiseProduct(left).sum()));
        if (match * static_cast<double>(left.size()) >
            significant * double{ left.squaredNorm() } * first.squaredNorm()) {
            return true;
        }
    }
    return false;
}

void measure_images(const Carriers& carriers,
                    const Eigen::ArrayXcf& mirrored,
                    const LongFields& fields,
                    const LongFields& conjugates,
                    FrameState& frame)
{
    const Index nt = frame.tx_images.size();
    const Index nr = frame.rx_images.size();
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
    constexpr double ridge = 1e-6; // for a dead chain, whose image cannot be seen
    gram.diagonal().array() += ridge * gram.trace() + 1e-60;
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

    constexpr double weakest = 1e-5;  // -50 dB harms no link
    constexpr double strongest = 0.2; // -7 dB is no radio's imbalance, but a failed fit
    for (Index i = 0; i < nt + nr; ++i) {
        const double power = std::norm(images[i]);
        if (power > std::max(significant * noise * inverse(i, i).real(), weakest) &&
            power < strongest) {
            (i < nt ? frame.tx_images[i] : frame.rx_images[i - nt]) = Sample(images[i]);
        }
    }
}

} // namespace gr::nagmcmc::kernel
