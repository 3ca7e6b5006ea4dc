#include "frame_quality.h"

#include <Eigen/Eigenvalues>

#include <utility>

namespace gr::nagmcmc::kernel {
namespace {

constexpr std::size_t most_symbols = 24;

/// Bounded sizes keep these off the heap.
using Small = Eigen::Matrix<Sample, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor, 8, 8>;

/// A complex matrix for each carrier. An entry's values lie side by side, so that loops over the
/// carriers become SIMD.
class ByCarrier {
public:
    ByCarrier(int carriers, int rows, int columns)
        : carriers_(carriers),
          columns_(columns),
          values_(Eigen::ArrayXXf::Zero(2 * carriers, rows * columns))
    {
    }

    /// The real parts, followed by the imaginary ones.
    float* operator()(int row, int column) { return values_.col(row * columns_ + column).data(); }
    Sample at(int carrier, int row, int column)
    {
        const float* entry = (*this)(row, column);
        return { entry[carrier], entry[carriers_ + carrier] };
    }

    /// From [carrier][row][column].
    void load(const Sample* from)
    {
        const Eigen::Index entries = values_.cols();
        const auto* parts = reinterpret_cast<const float*>(from);
        for (Eigen::Index entry = 0; entry < entries; ++entry) {
            float* to = values_.col(entry).data();
            for (Eigen::Index c = 0; c < carriers_; ++c) {
                to[c] = parts[2 * (c * entries + entry)];
                to[carriers_ + c] = parts[2 * (c * entries + entry) + 1];
            }
        }
    }
    void clear() { values_.setZero(); }

private:
    int carriers_;
    int columns_;
    Eigen::ArrayXXf values_;
};

/// sum += Sign a b for entries of ByCarrier, with a's conjugate if Turn is -1.
template <int Sign, int Turn = 1>
void add_product(float* __restrict sum, const float* a, const float* b, int n)
{
    for (int c = 0; c < n; ++c) {
        sum[c] += Sign * (a[c] * b[c] - Turn * a[n + c] * b[n + c]);
        sum[n + c] += Sign * (a[c] * b[n + c] + Turn * a[n + c] * b[c]);
    }
}

/// Zero-forcing on all carriers of a symbol.
class ZeroForcer {
public:
    explicit ZeroForcer(const PayloadShape& shape)
        : n_(shape.carriers),
          nt_(shape.nt),
          nr_(shape.nr),
          h_(n_, nr_, nt_),
          rows_(n_, nt_, nt_ + nr_),
          y_(n_, nr_, 1),
          x_(n_, nt_, 1)
    {
    }

    /// Gauss-Jordan elimination turns the rows [H^H H, H^H] into [I, the filter].
    void set_channel(const Sample* h)
    {
        h_.load(h);
        rows_.clear();
        Eigen::ArrayXf trace = Eigen::ArrayXf::Constant(n_, 1e-23F);
        for (int i = 0; i < nt_; ++i) {
            for (int r = 0; r < nr_; ++r) {
                for (int j = 0; j < nt_; ++j) {
                    add_product<1, -1>(rows_(i, j), h_(r, i), h_(r, j), n_);
                }
                std::copy_n(h_(r, i), n_, rows_(i, nt_ + r));
                std::transform(
                    h_(r, i) + n_, h_(r, i) + 2 * n_, rows_(i, nt_ + r) + n_, std::negate());
            }
            trace += Eigen::ArrayXf::Map(rows_(i, i), n_);
        }
        for (int i = 0; i < nt_; ++i) {
            const Eigen::ArrayXf scale =
                Eigen::ArrayXf::Map(rows_(i, i), n_).max(1e-7F * trace).inverse();
            for (int j = i + 1; j < nt_ + nr_; ++j) {
                Eigen::ArrayXXf::Map(rows_(i, j), n_, 2).colwise() *= scale;
                for (int other = 0; other < nt_; ++other) {
                    if (other != i) {
                        add_product<-1>(rows_(other, j), rows_(other, i), rows_(i, j), n_);
                    }
                }
            }
        }
    }

    /// From [carrier][antenna] to [carrier][stream].
    void equalise(const Sample* y, Sample* x)
    {
        y_.load(y);
        x_.clear();
        for (int t = 0; t < nt_; ++t) {
            for (int r = 0; r < nr_; ++r) {
                add_product<1>(x_(t, 0), rows_(t, nt_ + r), y_(r, 0), n_);
            }
            for (int c = 0; c < n_; ++c) {
                x[c * nt_ + t] = x_.at(c, t, 0);
            }
        }
    }

private:
    int n_;
    int nt_;
    int nr_;
    ByCarrier h_;
    ByCarrier rows_;
    ByCarrier y_;
    ByCarrier x_;
};

/// Of a row-major H.
double condition_db(const Sample* h, int nt, int nr)
{
    const auto transposed = Eigen::MatrixXcf::Map(h, nt, nr);
    const Small gram = transposed.lazyProduct(transposed.adjoint());
    const Eigen::SelfAdjointEigenSolver<Small> solver(gram, Eigen::EigenvaluesOnly);
    const auto& values = solver.eigenvalues();
    return -10 * std::log10(std::max(1e-7F, values[0] / values[values.size() - 1]));
}

/// `estimates` is [vector][stream].
std::vector<double> decision_evm_db(const Eigen::VectorXcf& estimates, int nt, int order)
{
    const Constellation constellation(order);
    const auto spacing = static_cast<float>(constellation.spacing());
    const auto centre = static_cast<float>(constellation.levels() - 1) / 2;
    const auto parts =
        Eigen::ArrayXf::Map(reinterpret_cast<const float*>(estimates.data()), 2 * estimates.size());
    const auto levels = (parts * (1 / spacing) + centre).max(0.0F).min(2 * centre).rint();
    const Eigen::ArrayXf errors = (parts - (levels - centre) * spacing).square();
    const Eigen::Index count = estimates.size() / nt;
    const Eigen::ArrayXf means =
        Eigen::ArrayXXf::Map(errors.data(), 2 * nt, count).rowwise().mean();
    std::vector<double> evm;
    for (int t = 0; t < nt; ++t) {
        const bool bpsk = constellation.axes() == 1;
        const float q = bpsk ? estimates(Eigen::seqN(t, count, nt)).imag().cwiseAbs2().mean()
                             : means[2 * t + 1];
        evm.push_back(10 * std::log10(means[2 * t] + q + 1e-30));
    }
    return evm;
}

/// Calls visit(y, h, whether h is new) for each symbol that is examined.
template <class Visit>
void examine(const Payload& payload, const PayloadShape& shape, const Visit& visit)
{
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
    std::vector<double> conditions;
    for (int c = 0; c < shape.carriers; c += shape.carriers / 8) {
        conditions.push_back(condition_db(
            &payload.h[static_cast<std::size_t>(c) * shape.nr * shape.nt], shape.nt, shape.nr));
    }
    std::sort(conditions.begin(), conditions.end());

    const Eigen::Index size = Eigen::Index{ shape.carriers } * shape.nt;
    Eigen::VectorXcf estimates(size * most_symbols);
    Eigen::Index filled = 0;
    ZeroForcer forcer(shape);
    examine(payload, shape, [&](const Sample* y, const Sample* h, bool renewed) {
        if (renewed) {
            forcer.set_channel(h);
        }
        forcer.equalise(y, &estimates[std::exchange(filled, filled + size)]);
    });
    estimates.conservativeResize(filled);
    return { decision_evm_db(estimates, shape.nt, shape.order),
             conditions[conditions.size() / 2],
             { estimates.data(), estimates.data() + filled } };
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
