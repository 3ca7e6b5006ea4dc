#include "frame_quality.h"

#include <Eigen/Eigenvalues>

#include <utility>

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

/// Calls visit(y, h, whether h is new) for each symbol that is examined.
template <class Visit>
void examine(const Payload& payload, const PayloadShape& shape, const Visit& visit)
{
    constexpr std::size_t most_symbols = 24;
    const std::size_t size = static_cast<std::size_t>(shape.carriers) * shape.nr;
    const std::size_t symbols = payload.vectors.size() / size;
    const Sample* last = nullptr;
    for (std::size_t s = 0; s < symbols; s += (symbols + most_symbols - 1) / most_symbols) {
        const Sample* h = &payload.h[s / payload.segment_symbols * size * shape.nt];
        visit(&payload.vectors[s * size], h, std::exchange(last, h) != h);
    }
}

} // namespace

FrameQuality measure_quality(const Payload& payload, const PayloadShape& shape)
{
    const int nt = shape.nt;
    const int nr = shape.nr;
    const std::size_t carriers = shape.carriers;
    std::vector<Sample> filters(carriers * nt * nr);
    std::vector<double> conditions;
    Small gram(nt, nt);
    std::vector<Sample> storage(static_cast<std::size_t>(nt) * (nt + nr));
    std::vector<Sample> estimates;
    examine(payload, shape, [&](const Sample* y, const Sample* h, bool renewed) {
        for (std::size_t c = 0; renewed && c < carriers; ++c) {
            zero_forcing(h + c * nr * nt, nt, nr, gram, &filters[c * nr * nt], storage.data());
            if (estimates.empty() && c % (carriers / 8) == 0) {
                conditions.push_back(condition_db(gram));
            }
        }
        estimates.resize(estimates.size() + carriers * nt);
        Sample* estimate = &estimates[estimates.size() - carriers * nt];
        const Sample* filter = filters.data();
        for (std::size_t c = 0; c < carriers; ++c, y += nr) {
            for (int t = 0; t < nt; ++t) {
                Sample sum = 0;
                for (int r = 0; r < nr; ++r) {
                    sum += *filter++ * y[r];
                }
                *estimate++ = sum;
            }
        }
    });
    std::sort(conditions.begin(), conditions.end());
    return { decision_evm_db(estimates, nt, shape.order),
             conditions[conditions.size() / 2],
             std::move(estimates) };
}

std::vector<Sample>
detector_view(const Payload& payload, const PayloadShape& shape, SoftDetector& detector)
{
    const Constellation constellation(shape.order);
    const std::size_t count = static_cast<std::size_t>(shape.carriers) * shape.nt;
    std::vector<float> llr(count * constellation.bits_per_symbol());
    std::vector<std::uint8_t> bits(llr.size());
    std::vector<Sample> points;
    examine(payload, shape, [&](const Sample* y, const Sample* h, bool /*renewed*/) {
        detector.detect(shape.order, y, h, payload.noise_var, shape.carriers, llr.data());
        std::transform(llr.begin(), llr.end(), bits.begin(), [](float value) { return value > 0; });
        points.resize(points.size() + count);
        Sample* decided = &points[points.size() - count];
        constellation.modulate(bits.data(), count, decided);
        for (Eigen::Index c = 0; c < shape.carriers; ++c) {
            const auto columns =
                Eigen::MatrixXcf::Map(h + c * shape.nr * shape.nt, shape.nt, shape.nr).transpose();
            auto x = Eigen::VectorXcf::Map(decided + c * shape.nt, shape.nt);
            const Eigen::VectorXcf residual =
                Eigen::VectorXcf::Map(y + c * shape.nr, shape.nr) - columns.lazyProduct(x);
            for (int t = 0; t < shape.nt; ++t) {
                x[t] += columns.col(t).dot(residual) / (columns.col(t).squaredNorm() + 1e-30F);
            }
        }
    });
    return points;
}

} // namespace gr::nagmcmc::kernel
