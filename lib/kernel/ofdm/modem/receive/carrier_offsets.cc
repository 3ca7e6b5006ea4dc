#include "carrier_offsets.h"

#include "ofdm/search/lag_sums.h"

namespace gr::nagmcmc::kernel {
namespace {

/// How far each stream's long field turns in one FFT, at each antenna.
struct Turns {
    /// `samples` is (sample, antenna) from the frame's start.
    Turns(const FrameFormat& format, const Eigen::MatrixXcf& samples)
        : correlations(samples.cols(), format.nt), weights(samples.cols(), format.nt)
    {
        const int n = format.fft_size;
        const int count = format.field_length() - format.prefix;
        std::complex<double> coarse = 0;
        for (Eigen::Index r = 0; r < samples.cols(); ++r) {
            const Sample* settled = &samples(format.prefix, r);
            if (format.short_training) {
                coarse += LagSums::over(settled, count - n / 4, n / 4).correlation();
            }
            double noise = 1e-300;
            for (int t = 0; t < format.nt; ++t) {
                const auto sums =
                    LagSums::over(settled + format.long_training_start(t), count - n, n);
                correlations(r, t) = sums.correlation();
                constexpr double rounding = 1e-6; // keeps the noise of a clean field above zero
                noise += sums.mean_energy() - (1 - rounding) * std::abs(correlations(r, t));
            }
            // At an SNR of s, an angle over N products has the variance (1 / s + 1 / 2 s^2) / N.
            const Eigen::ArrayXd snr = correlations.row(r).abs() * format.nt / noise + 1e-9;
            weights.row(r) = (count - n) / (1 / snr + 0.5 / snr.square());
        }
        const double rough = 4 * std::arg(coarse); // from a quarter of an FFT to a whole one
        common = rough + std::remainder(std::arg(correlations.sum()) - rough, 2 * M_PI);
    }

    double common;
    Eigen::ArrayXXcd correlations; ///< (antenna, stream)
    Eigen::ArrayXXd weights;       ///< the inverse variances of their angles
};

/// By how much a model with so many free angles must lower the misfit. Chance lowers it by 1 for
/// each angle, and a false offset sends a frame to the costly refiner.
constexpr double price(Eigen::Index angles) { return 12 + 3 * static_cast<double>(angles); }

/// The angles as a common part plus one for each stream, each antenna, both, or neither.
struct ChainFit {
    ChainFit(const Turns& turns, bool by_stream, bool by_antenna)
        : streams(Eigen::ArrayXd::Zero(turns.weights.cols())),
          antennas(Eigen::ArrayXd::Zero(turns.weights.rows()))
    {
        const Eigen::ArrayXXd& weights = turns.weights;
        Eigen::ArrayXXd rest = (turns.correlations * std::polar(1.0, -turns.common)).arg();
        // This prior keeps a dead chain, whose angle is noise, near the others.
        constexpr double prior = 10; // per square radian
        // The two kinds of angle are fitted in turn. One kind alone needs a single round.
        constexpr int rounds = 24;
        for (int round = 0; round < (by_stream && by_antenna ? rounds : 1); ++round) {
            const double mean = (rest * weights).sum() / weights.sum();
            common += mean;
            rest -= mean;
            if (by_stream) {
                const Eigen::ArrayXd step =
                    ((rest * weights).colwise().sum().transpose() - prior * streams) /
                    (weights.colwise().sum().transpose() + prior);
                streams += step;
                rest.rowwise() -= step.transpose();
            }
            if (by_antenna) {
                const Eigen::ArrayXd step = ((rest * weights).rowwise().sum() - prior * antennas) /
                                            (weights.rowwise().sum() + prior);
                antennas += step;
                rest.colwise() -= step;
            }
        }
        cost = (rest.square() * weights).sum() + (by_stream ? price(streams.size()) : 0) +
               (by_antenna ? price(antennas.size()) : 0);
    }

    double common = 0;
    Eigen::ArrayXd streams;
    Eigen::ArrayXd antennas;
    double cost;
};

/// Which chains may have an offset of their own.
enum class Chains { none, streams, all };

ChainFit best_fit(const Turns& turns, Chains chains)
{
    ChainFit best(turns, false, false);
    const auto consider = [&](bool by_stream, bool by_antenna) {
        if (best.cost > price(1)) {
            if (ChainFit fit(turns, by_stream, by_antenna); fit.cost < best.cost) {
                best = std::move(fit);
            }
        }
    };
    if (chains != Chains::none) {
        consider(true, false);
    }
    if (chains == Chains::all) {
        consider(false, true);
        consider(true, true);
    }
    return best;
}

} // namespace

void measure_offsets(const FrameFormat& format,
                     const FrontEnd& front_end,
                     bool by_chain,
                     FrameState& frame)
{
    const double n = format.fft_size;
    const auto samples = front_end.samples(frame.start, format.symbol_start(0));
    const Eigen::MatrixXcf scaled = samples * frame.gain.asDiagonal();
    Turns turns(format, scaled);
    frame.stream_offsets.setZero(format.nt);
    frame.antenna_offsets.setZero(samples.cols());
    // An antenna's own offset shows only before the whitener has mixed the antennas.
    ChainFit fit = best_fit(turns, by_chain ? Chains::all : Chains::none);
    if (frame.whitener.size() > 0 && fit.antennas.isZero(0)) {
        turns = Turns(format, scaled * frame.whitener.transpose());
        fit = best_fit(turns, by_chain ? Chains::streams : Chains::none);
    }
    frame.frequency = turns.common / n;
    if (!fit.streams.isZero(0) || !fit.antennas.isZero(0)) {
        // Midway between the streams, the carriers leak least into each other.
        const double middle = (fit.streams.maxCoeff() + fit.streams.minCoeff()) / 2;
        frame.frequency += (fit.common + middle + fit.antennas.mean()) / n;
        frame.stream_offsets = (fit.streams - middle) / n;
        frame.antenna_offsets = (fit.antennas - fit.antennas.mean()) / n;
    }
}

} // namespace gr::nagmcmc::kernel
