#include "frame_quality.h"

#include "ofdm/channel/carrier_loops.h"

#include <Eigen/Eigenvalues>

namespace gr::nagmcmc::kernel {
namespace {

constexpr int most_symbols = 24;   // they give the EVM to about 0.15 dB
constexpr int fewest_carriers = 8; // for the condition number, which takes long

/// Bounded sizes keep these off the heap.
using Small = Eigen::Matrix<Sample,
                            Eigen::Dynamic,
                            Eigen::Dynamic,
                            Eigen::ColMajor,
                            max_ofdm_streams,
                            max_ofdm_streams>;

double condition_db(const Payload::Symbol& symbol, int carrier)
{
    const int nt = symbol.h.columns / symbol.y.columns;
    Small gram = Small::Zero(nt, nt);
    for (int first = 0; first < symbol.h.columns; first += nt) {
        for (int j = 0; j < nt; ++j) {
            for (int i = j; i < nt; ++i) {
                gram(i, j) +=
                    symbol.h.at(carrier, first + i) * std::conj(symbol.h.at(carrier, first + j));
            }
        }
    }
    const Eigen::SelfAdjointEigenSolver<Small> solver(gram, Eigen::EigenvaluesOnly);
    constexpr float rounding = 1e-7F;
    return -10 *
           std::log10(std::max(rounding, solver.eigenvalues()[0] / solver.eigenvalues()[nt - 1]));
}

/// `estimates` is [vector][stream].
std::vector<double> decision_evm_db(const std::vector<Sample>& values, int nt, int order)
{
    const auto estimates = Eigen::VectorXcf::Map(values.data(), static_cast<int>(values.size()));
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

int spacing_for(const Payload& payload, int symbols)
{
    return round_up(payload.symbols, symbols) / symbols;
}

/// The estimates of some evenly spaced symbols from `first` on, as [vector][stream].
std::vector<Sample> zero_force(const Payload& payload, int first, int spacing)
{
    const ComplexStore x(payload.carriers, payload.streams);
    const RealStore snr(payload.carriers, payload.streams);
    const int size = payload.carriers * payload.streams;
    std::vector<Sample> estimates(round_up(payload.symbols - first, spacing) / spacing * size);
    for (int s = first; s < payload.symbols; s += spacing) {
        Payload::Symbol symbol = payload.symbol(s);
        symbol.y.rows = payload.carriers;
        carrier_loops().equalise(symbol.y, symbol.h, 0, x, snr);
        carrier_loops().write_rows(x, payload.carriers, &estimates[(s - first) / spacing * size]);
    }
    return estimates;
}

} // namespace

bool is_easy(const Payload& payload, int order)
{
    const auto passes = [&](int first, int spacing, double margin_db) {
        const auto evm_db =
            decision_evm_db(zero_force(payload, first, spacing), payload.streams, order);
        return *std::max_element(evm_db.begin(), evm_db.end()) <
               -10 * std::log10(order) - margin_db;
    };
    constexpr double margin_db = 9; // the error is then a fifth of the way to the next point
    // A moving channel is worst in the last symbol, so that one is tried first, and most hard
    // frames fail there. Its EVM is measured from few values, and may be this much too high.
    constexpr double chance_db = 2;
    return passes(payload.symbols - 1, 1, margin_db - chance_db) &&
           passes(0, spacing_for(payload, most_symbols), margin_db);
}

FrameQuality measure_quality(const Payload& payload, int order)
{
    const Payload::Symbol first = payload.symbol(0);
    std::vector<double> conditions;
    for (int c = 0; c < payload.carriers; c += payload.carriers / fewest_carriers) {
        conditions.push_back(condition_db(first, c));
    }
    std::sort(conditions.begin(), conditions.end());

    std::vector<Sample> estimates = zero_force(payload, 0, spacing_for(payload, most_symbols));
    std::vector<double> evm_db = decision_evm_db(estimates, payload.streams, order);
    return { std::move(evm_db), conditions[conditions.size() / 2], std::move(estimates) };
}

std::vector<Sample> detector_view(const Payload& payload, int order, SoftDetector& detector)
{
    const Constellation constellation(order);
    std::vector<Sample> points;
    for (int s = 0; s < payload.symbols; s += spacing_for(payload, most_symbols)) {
        const auto [y, h] = payload.symbol(s);
        const int nt = payload.streams;
        const int count = payload.carriers * nt;
        std::vector<float> llr(count * constellation.bits_per_symbol());
        detector.detect(order, y, h, payload.noise_var, payload.carriers, llr.data());
        std::vector<std::uint8_t> bits(llr.size());
        std::transform(llr.begin(), llr.end(), bits.begin(), [](float value) { return value > 0; });
        points.resize(points.size() + count);
        Sample* decided = &points[points.size() - count];
        constellation.modulate(bits.data(), count, decided);

        const ComplexStore x(y.rows, nt);
        const ComplexStore residual(y.rows, y.columns);
        x.assign([&](int c, int t) { return c < payload.carriers ? decided[c * nt + t] : 0; });
        carrier_loops().subtract(y, h, x, residual);
        for (int i = 0; i < count; ++i) {
            Sample pull = 0;
            float energy = 1e-30F;
            for (int r = 0; r < y.columns; ++r) {
                const Sample gain = h.at(i / nt, r * nt + i % nt);
                pull += std::conj(gain) * residual.at(i / nt, r);
                energy += std::norm(gain);
            }
            decided[i] += pull / energy;
        }
    }
    return points;
}

} // namespace gr::nagmcmc::kernel
