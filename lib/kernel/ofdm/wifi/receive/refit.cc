#include "refit.h"

#include "ofdm/tracking/pilot_track.h"

#include <Eigen/Cholesky>

namespace gr::nagmcmc::kernel::wifi {

namespace {

using Piece = Observation::Piece;

/// Least squares on each carrier, with `prior` as so many more looks at each entry. H has a row for
/// each carrier.
Eigen::MatrixXcf fit_channel(const Observation& seen,
                             const Piece& piece,
                             const Eigen::MatrixXcf& x,
                             const Eigen::ArrayXf& weights,
                             const Eigen::MatrixXcf& prior,
                             float looks)
{
    using Small =
        Eigen::Matrix<Sample, Eigen::Dynamic, Eigen::Dynamic, 0, most_streams, most_antennas>;
    const Eigen::Index chains = x.rows();
    const Eigen::Index antennas = seen.y.rows();
    Eigen::MatrixXcf h(seen.carriers, antennas * chains);
    for (int k = 0; k < seen.carriers; ++k) {
        Small gram = Small::Identity(chains, chains) * looks;
        Small matched = prior.row(k).reshaped(chains, antennas) * looks;
        for (int s = 0; s < piece.count; ++s) {
            const int column = (piece.first + s) * seen.carriers + k;
            for (Eigen::Index t = 0; t < chains; ++t) {
                const Sample factor = std::conj(x(t, column)) * weights[s];
                for (Eigen::Index other = 0; other <= t; ++other) {
                    gram(t, other) += factor * x(other, column);
                }
                for (Eigen::Index r = 0; r < antennas; ++r) {
                    matched(t, r) += factor * seen.y(r, column);
                }
            }
        }
        const Small solved = gram.llt().solve(matched);
        h.row(k) = solved.reshaped();
    }
    return h;
}

/// Turns each symbol to the phase at which it fits best. Returns the mean power of what is left at
/// an antenna, as (carrier, symbol).
Eigen::ArrayXXf fit_phases(Observation& seen, const Piece& piece, const Eigen::MatrixXcf& x)
{
    const Eigen::Index chains = x.rows();
    Eigen::ArrayXXf left(seen.carriers, piece.count);
    Eigen::ArrayXXcf expected(seen.y.rows(), seen.carriers);
    for (int s = 0; s < piece.count; ++s) {
        const int first = (piece.first + s) * seen.carriers;
        auto y = seen.y.middleCols(first, seen.carriers).array();
        Sample turn = 0;
        for (int k = 0; k < seen.carriers; ++k) {
            for (Eigen::Index r = 0; r < y.rows(); ++r) {
                Sample sum = 0;
                for (Eigen::Index t = 0; t < chains; ++t) {
                    sum += piece.h(r * chains + t, k) * x(t, first + k);
                }
                expected(r, k) = sum;
                turn += sum * std::conj(y(r, k)) / piece.noise[k];
            }
        }
        y *= std::polar(1.0F, std::arg(turn));
        left.col(s) = (y - expected).abs2().colwise().mean();
    }
    return left;
}

} // namespace

double refit(const Training& training, const Eigen::MatrixXcf& x, Observation& seen)
{
    const auto antennas = static_cast<double>(seen.y.rows());
    const auto looks = static_cast<float>(training.looks);
    const auto floor = static_cast<float>(1e-7 * training.raw_h.cwiseAbs2().mean() + 1e-30);
    double least = INFINITY;
    double total = 0;
    const Piece* before = nullptr;
    for (Piece& piece : seen.pieces) {
        auto all_weights = seen.weights.segment(piece.first, piece.count);
        const Eigen::ArrayXf weights = all_weights / all_weights.maxCoeff();
        const Eigen::MatrixXcf prior = before ? Eigen::MatrixXcf(before->h.transpose())
                                              : training.raw_h.topRows(seen.carriers);
        Eigen::MatrixXcf h = fit_channel(seen, piece, x, weights, prior, looks);
        // Symbols of several chains are not orthogonal, which costs a look for each further one.
        double error_share =
            1 / std::max(looks + weights.sum() - static_cast<float>(training.chains - 1), looks);
        if (training.smoothed) {
            error_share *=
                training.band.smooth(h, training.chains, median_of(piece.noise) * error_share);
        }
        piece.h = h.transpose();

        // A tone or a narrow interferer hits some carriers, and a burst hits some symbols.
        const Eigen::ArrayXXf left = fit_phases(seen, piece, x) + floor;
        const Eigen::ArrayXf by_carrier = (left.matrix() * weights.matrix()) / weights.sum();
        const auto level = static_cast<float>(median_of(by_carrier));
        const auto limit = static_cast<float>(level * worst_by_chance(antennas * weights.sum()));
        const Eigen::ArrayXf capped = by_carrier.min(limit);
        piece.noise = (by_carrier > limit).select(by_carrier, capped.mean());
        const Eigen::ArrayXf by_symbol = (left.colwise() / piece.noise).colwise().mean();
        const auto hit = static_cast<float>(worst_by_chance(antennas * seen.carriers));
        all_weights = (by_symbol > hit).select(by_symbol.inverse(), 1);
        piece.noise *= static_cast<float>(1 + training.chains * error_share);
        total += std::log(level);

        // Where the channel had moved too far, `x` is wrong and so is this fit. The last piece that
        // fitted well is nearer to the truth, so each round follows the channel a little further.
        least = std::min<double>(least, level);
        if (constexpr double lost = 2; level > lost * least) {
            piece.h = before->h;
        }
        before = &piece;
    }
    return total / static_cast<double>(seen.pieces.size());
}

} // namespace gr::nagmcmc::kernel::wifi
