#include "stream_drift.h"

#include <Eigen/Cholesky>

namespace gr::nagmcmc::kernel {

Eigen::MatrixXcf stream_drift(const FrameFormat& format,
                              const FrameState& frame,
                              const Eigen::MatrixXcf& pilots,
                              int segment_symbols)
{
    using Eigen::Index;
    const Index nt = format.nt;
    const Index antennas = frame.h.cols() / nt;
    if (nt == 1 || pilots.rows() < nt) {
        return {};
    }
    // All streams send the same pilots, so only their channels tell them apart.
    Eigen::MatrixXcf adjoint(nt, pilots.rows());
    for (Index i = 0; i < pilots.rows(); ++i) {
        const auto row = frame.h.row(format.bin(format.pilot_carriers[i / antennas]));
        adjoint.col(i) =
            (format.pilot_values[i / antennas] * row.segment(i % antennas * nt, nt)).adjoint();
    }
    Eigen::MatrixXcf gram = adjoint.lazyProduct(adjoint.adjoint());
    gram.diagonal().array() += static_cast<float>(frame.noise_var);
    const Eigen::MatrixXcf separate = gram.ldlt().solve(adjoint);
    const Eigen::MatrixXcf gains = separate.lazyProduct(pilots);

    const Index symbols = pilots.cols();
    const Index window = std::min<Index>(2 * segment_symbols, symbols);
    const double noise =
        frame.noise_var / static_cast<double>(window) + format.nt * frame.error_var;
    const Eigen::ArrayXf deviation = separate.rowwise().norm() * std::sqrt(noise / 2);

    Eigen::MatrixXcf phasors(nt, (symbols + segment_symbols - 1) / segment_symbols);
    bool drifts = false;
    for (Index segment = 0; segment < phasors.cols(); ++segment) {
        const Index first =
            std::clamp<Index>(segment * segment_symbols - segment_symbols / 2, 0, symbols - window);
        for (Index t = 0; t < nt; ++t) {
            const float angle = std::arg(gains.row(t).segment(first, window).sum());
            phasors(t, segment) = std::polar(1.0F, angle);
            drifts = drifts || std::abs(angle) > 5 * deviation[t] + 0.02F;
        }
    }
    return drifts ? phasors : Eigen::MatrixXcf();
}

} // namespace gr::nagmcmc::kernel
