#include "frame_quality.h"

#include <Eigen/Eigenvalues>

namespace gr::nagmcmc::kernel {
namespace {

/// Bounded sizes keep these off the heap.
using Small = Eigen::Matrix<Sample, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor, 8, 8>;

/// The zero-forcing filter of a row-major H, written as [stream][antenna]. Gauss-Jordan on the
/// Gram matrix; at these sizes a library's set-up would cost more than the arithmetic.
/// `storage` has room for nt (nt + nr) values.
void zero_forcing(const Sample* h, int nt, int nr, Small& gram, Sample* filter, Sample* storage)
{
    std::array<Sample*, 8> rows{};
    for (int i = 0; i < nt; ++i) {
        rows[i] = &storage[i * (nt + nr)];
    }
    float trace = 1e-23F;
    for (int i = 0; i < nt; ++i) {
        for (int j = 0; j < nt; ++j) {
            Sample sum = 0;
            for (int r = 0; r < nr; ++r) {
                sum += std::conj(h[r * nt + i]) * h[r * nt + j];
            }
            gram(i, j) = rows[i][j] = sum;
        }
        for (int r = 0; r < nr; ++r) {
            rows[i][nt + r] = std::conj(h[r * nt + i]);
        }
        trace += rows[i][i].real();
    }
    for (int i = 0; i < nt; ++i) {
        const float scale = 1 / std::max(rows[i][i].real(), 1e-7F * trace);
        for (int j = i + 1; j < nt + nr; ++j) {
            rows[i][j] *= scale;
            for (int other = 0; other < nt; ++other) {
                rows[other][j] -= other == i ? 0 : rows[other][i] * rows[i][j];
            }
        }
    }
    for (int i = 0; i < nt; ++i) {
        std::copy_n(&rows[i][nt], nr, filter + i * nr);
    }
}

double condition_db(const Small& gram)
{
    const Eigen::SelfAdjointEigenSolver<Small> solver(gram, Eigen::EigenvaluesOnly);
    const auto& values = solver.eigenvalues();
    return -10 * std::log10(std::max(1e-7F, values[0] / values[values.size() - 1]));
}

/// `estimates` is [vector][stream].
std::vector<double> decision_evm_db(const std::vector<Sample>& estimates, int nt, int order)
{
    const Constellation constellation(order);
    const auto spacing = static_cast<float>(constellation.spacing());
    const auto centre = static_cast<float>(constellation.levels() - 1) / 2;
    const float per_level = 1 / spacing;
    const Eigen::Map<const Eigen::ArrayXXf> parts(reinterpret_cast<const float*>(estimates.data()),
                                                  2 * nt,
                                                  static_cast<Eigen::Index>(estimates.size()) / nt);
    const auto levels = (parts * per_level + centre).max(0.0F).min(2 * centre).rint();
    const Eigen::ArrayXXf errors = (parts - (levels - centre) * spacing).square();
    std::vector<double> evm;
    for (int t = 0; t < nt; ++t) {
        const bool bpsk = constellation.axes() == 1;
        const float q = bpsk ? parts.row(2 * t + 1).square().mean() : errors.row(2 * t + 1).mean();
        evm.push_back(10 * std::log10(errors.row(2 * t).mean() + q + 1e-30));
    }
    return evm;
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
    std::vector<Sample> filters(carriers * nt * nr);
    std::vector<double> conditions;
    Small gram(nt, nt);
    std::vector<Sample> storage(static_cast<std::size_t>(nt) * (nt + nr));
    for (std::size_t carrier = 0; carrier < carriers; ++carrier) {
        zero_forcing(
            &frame.h[carrier * nr * nt], nt, nr, gram, &filters[carrier * nr * nt], storage.data());
        if (carrier % (carriers / 8) == 0) {
            conditions.push_back(condition_db(gram));
        }
    }
    std::sort(conditions.begin(), conditions.end());

    const std::size_t symbols = frame.vectors.size() / nr / carriers;
    const std::size_t stride = (symbols + 23) / 24;
    const std::vector<Sample> undo = phases_since_first_segment(frame, nt, nr);
    std::vector<Sample> estimates((symbols + stride - 1) / stride * carriers * nt);
    Sample* estimate = estimates.data();
    for (std::size_t symbol = 0; symbol < symbols; symbol += stride) {
        const Sample* y = &frame.vectors[symbol * carriers * nr];
        const Sample* phasors = &undo[symbol / frame.segment_symbols * nt];
        const Sample* filter = filters.data();
        for (std::size_t carrier = 0; carrier < carriers; ++carrier, y += nr) {
            for (int t = 0; t < nt; ++t) {
                Sample sum = 0;
                for (int r = 0; r < nr; ++r) {
                    sum += *filter++ * y[r];
                }
                *estimate++ = sum * phasors[t];
            }
        }
    }
    return { decision_evm_db(estimates, nt, frame.header.order),
             conditions[conditions.size() / 2],
             std::move(estimates) };
}

} // namespace gr::nagmcmc::kernel
