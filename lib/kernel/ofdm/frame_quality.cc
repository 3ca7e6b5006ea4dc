#include "frame_quality.h"

#include <Eigen/Eigenvalues>

namespace gr::nagmcmc::kernel {
namespace {

/// Bounded sizes keep these off the heap.
using Small = Eigen::Matrix<Sample,
                            Eigen::Dynamic,
                            Eigen::Dynamic,
                            Eigen::ColMajor,
                            max_ofdm_antennas,
                            max_ofdm_antennas>;

/// The squared distance to the nearest point.
float decision_error(Sample estimate, float spacing, float top, bool bpsk)
{
    const auto error = [&](float value) {
        const float level = std::clamp(value / spacing + top / 2, 0.0F, top);
        return value - spacing * (static_cast<float>(static_cast<int>(level + 1.5F)) - 1 - top / 2);
    };
    const float i = error(estimate.real());
    const float q = bpsk ? estimate.imag() : error(estimate.imag());
    return i * i + q * q;
}

/// Segments differ by a phase per stream alone, so one inverse serves them all. Returns the
/// conjugate phasors by [segment][stream].
std::vector<Sample> phases_since_first_segment(const ReceivedFrame& frame, int nt, int nr)
{
    const std::size_t size = static_cast<std::size_t>(frame.carriers) * nr * nt;
    std::vector<Sample> phasors(frame.h.size() / size * nt, 1e-30F);
    for (std::size_t i = 0; i < frame.h.size(); ++i) {
        phasors[i / size * nt + i % nt] += frame.h[i % size] * std::conj(frame.h[i]);
    }
    std::for_each(phasors.begin(), phasors.end(), [](Sample& sum) { sum /= std::abs(sum); });
    return phasors;
}

} // namespace

FrameQuality measure_quality(const ReceivedFrame& frame, int nt, int nr)
{
    const std::size_t carriers = frame.carriers;
    const std::size_t symbols = frame.vectors.size() / nr / carriers;
    const std::size_t stride = (symbols + 63) / 64;
    const Constellation constellation(frame.header.order);
    const auto spacing = static_cast<float>(constellation.spacing());
    const auto top = static_cast<float>(constellation.levels() - 1);

    const std::vector<Sample> undo = phases_since_first_segment(frame, nt, nr);

    FrameQuality quality;
    quality.equalised.reserve((symbols / stride + 1) * carriers * nt);
    quality.evm_db.assign(nt, 1e-30);
    std::vector<double> conditions;
    for (std::size_t carrier = 0; carrier < carriers; ++carrier) {
        const Small adjoint =
            Eigen::Map<const Eigen::MatrixXcf>(&frame.h[carrier * nr * nt], nt, nr).conjugate();
        Small gram = adjoint.lazyProduct(adjoint.adjoint());
        gram.diagonal().array() += 1e-7F * gram.trace().real() + 1e-30F;
        if (carrier % (carriers / 8) == 0) {
            const Eigen::SelfAdjointEigenSolver<Small> solver(gram, Eigen::EigenvaluesOnly);
            const auto& values = solver.eigenvalues();
            conditions.push_back(-10 * std::log10(std::max(values[0] / values[nt - 1], 1e-7F)));
        }
        const Small inverse = gram.ldlt().solve(adjoint);
        for (std::size_t symbol = 0; symbol < symbols; symbol += stride) {
            const Sample* y = &frame.vectors[(symbol * carriers + carrier) * nr];
            const std::size_t segment = symbol / frame.segment_symbols;
            for (int t = 0; t < nt; ++t) {
                Sample estimate = 0;
                for (int r = 0; r < nr; ++r) {
                    estimate += inverse(t, r) * y[r];
                }
                estimate *= undo[segment * nt + t];
                quality.equalised.push_back(estimate);
                quality.evm_db[t] +=
                    decision_error(estimate, spacing, top, constellation.axes() == 1);
            }
        }
    }
    for (double& evm : quality.evm_db) {
        evm = 10 * std::log10(evm * nt / static_cast<double>(quality.equalised.size()));
    }
    std::sort(conditions.begin(), conditions.end());
    quality.condition_db = conditions[conditions.size() / 2];
    return quality;
}

} // namespace gr::nagmcmc::kernel
