#include <gnuradio/nagmcmc/kernel/channel_estimator.h>
#include <gnuradio/nagmcmc/kernel/detector.h>

#include "numerics/arguments.h"

#include <Eigen/Eigenvalues>

#include <cmath>

namespace gr::nagmcmc::kernel {
namespace {

using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::VectorXd;
using Eigensolver = Eigen::SelfAdjointEigenSolver<MatrixXcd>;

/// Row-major vectors as columns.
MatrixXcd columns_of(const Sample* vectors, Index size, Index count)
{
    return Eigen::Map<const Eigen::MatrixXcf>(vectors, size, count).cast<std::complex<double>>();
}

std::vector<Sample> row_major(const MatrixXcd& matrix)
{
    const Eigen::MatrixXcf transposed = matrix.transpose().cast<Sample>();
    return { transposed.data(), transposed.data() + transposed.size() };
}

/// How many of the descending eigenvalues stand out of a white floor, by the minimum description
/// length criterion of Wax and Kailath (1985).
Index count_interferers(const VectorXd& values, double samples)
{
    const Index size = values.size();
    Index best = 0;
    double shortest = INFINITY;
    for (Index count = 0; count < size; ++count) {
        const auto rest = values.tail(size - count).array();
        const double misfit = samples * static_cast<double>(rest.size()) *
                              (std::log(rest.mean()) - rest.log().mean());
        const auto parameters = static_cast<double>(count * (2 * size - count));
        if (const double length = misfit + parameters * std::log(samples) / 2; length < shortest) {
            shortest = length;
            best = count;
        }
    }
    return best;
}

/// Shrinks the descending eigenvalues of a sample covariance of `freedom` residuals: those that
/// the pilots cannot tell from white noise become equal. Mixing in a share of the identity would
/// instead bury the weak directions under any strong interferer.
VectorXd shrink(VectorXd values, Index freedom, bool white)
{
    const Index size = values.size();
    values = values.cwiseMax(1e-14 * values[0] + 1e-300);
    // With fewer residuals than antennas the two swap roles.
    const auto samples = static_cast<double>(std::max(size, freedom));
    const Index kept = white ? 0 : count_interferers(values.head(std::min(size, freedom)), samples);
    // Fitting each interferer's direction hides a share of the noise, and the error of that
    // direction leaks as much again into the data.
    const double inflation = static_cast<double>(freedom) / static_cast<double>(freedom - kept);
    const double floor = values.tail(size - kept).mean() * inflation * inflation;
    values.tail(size - kept).setZero();
    return values.cwiseMax(floor);
}

} // namespace

std::vector<Sample> orthogonal_pilots(int count, int nt)
{
    in_range("nt", nt, 1, max_streams);
    in_range("pilots", count, nt, 1 << 16);
    std::vector<Sample> pilots;
    for (int i = 0; i < count; ++i) {
        // Shifts of a chirp: orthogonal like tones, but a tone or DC cannot pass for a stream.
        for (int t = 0; t < nt; ++t) {
            pilots.emplace_back(std::polar(1.0, M_PI * i * (i - 2.0 * t) / count));
        }
    }
    return pilots;
}

struct ChannelEstimator::Pilots {
    MatrixXcd x;       ///< nt x n
    MatrixXcd gram;    ///< X X^H
    MatrixXcd inverse; ///< of gram
    Index nr;
    bool lmmse;
    bool white;
};

ChannelEstimator::ChannelEstimator(const EstimatorConfig& config)
{
    const Index nt = in_range("nt", config.nt, 1, max_streams);
    const Index nr = in_range("nr", config.nr, 1, max_antennas);
    if (config.method != "ls" && config.method != "lmmse") {
        reject("method must be 'ls' or 'lmmse', not '", config.method, "'");
    }
    if (config.noise != "covariance" && config.noise != "white") {
        reject("noise must be 'covariance' or 'white', not '", config.noise, "'");
    }
    const Index count = static_cast<Index>(config.pilots.size()) / nt;
    if (count < nt || config.pilots.size() % nt != 0) {
        reject("there must be at least as many pilots as the ", nt, " streams; found ", count);
    }
    const MatrixXcd x = columns_of(config.pilots.data(), nt, count);
    if (!x.allFinite()) {
        reject("the pilots hold NaN or infinity");
    }
    const MatrixXcd gram = x * x.adjoint();
    const Eigensolver solver(gram);
    if (solver.eigenvalues()[0] <= 1e-10 * solver.eigenvalues()[nt - 1]) {
        reject("the pilots cannot tell the streams apart: their sequences are linearly dependent");
    }
    const MatrixXcd root = solver.operatorInverseSqrt();
    pilots_ = std::make_shared<Pilots>(
        Pilots{ x, gram, root * root, nr, config.method == "lmmse", config.noise == "white" });
}

int ChannelEstimator::pilot_count() const { return static_cast<int>(pilots_->x.cols()); }

bool ChannelEstimator::white() const { return pilots_->white; }

bool ChannelEstimator::measures_noise() const { return pilots_->x.cols() > pilots_->x.rows(); }

double ChannelEstimator::noise_gain() const { return 1 + pilots_->inverse.trace().real(); }

ChannelEstimate ChannelEstimator::estimate(const Sample* y) const
{
    const Pilots& pilots = *pilots_;
    const Index nt = pilots.x.rows();
    const Index nr = pilots.nr;
    const MatrixXcd received = columns_of(y, nr, pilots.x.cols());
    if (!received.allFinite()) {
        return { std::vector<Sample>(nr * nt, NAN), std::vector<Sample>(nr * nr, NAN), NAN };
    }
    MatrixXcd h = received * MatrixXcd(pilots.x.adjoint()) * pilots.inverse;
    if (!measures_noise()) {
        return { row_major(h), std::vector<Sample>(nr * nr, NAN), NAN };
    }
    const MatrixXcd residual = received - h * pilots.x;
    const Index freedom = pilots.x.cols() - nt;

    // Along these directions the noise is independent, so each is a problem of its own.
    const Eigensolver noise(residual * residual.adjoint());
    const MatrixXcd directions = noise.eigenvectors().rowwise().reverse();
    VectorXd variances = shrink(noise.eigenvalues().reverse() / freedom, freedom, pilots.white);

    if (pilots.lmmse) {
        // The prior takes a stream's entries as independent, with the power that it shows.
        const VectorXd seen = h.cwiseAbs2().colwise().mean();
        const VectorXd error = variances.mean() * pilots.inverse.diagonal().real();
        const VectorXd deviation = (seen - error).cwiseMax(seen / 10).cwiseSqrt();
        const Eigensolver scaled(deviation.asDiagonal() * pilots.gram * deviation.asDiagonal());
        const MatrixXcd basis = deviation.asDiagonal() * scaled.eigenvectors();
        const VectorXd lengths = basis.cwiseAbs2().colwise().sum();
        MatrixXcd parts = MatrixXcd(directions.adjoint()) * h * pilots.gram * basis;
        for (Index i = 0; i < nr; ++i) {
            const VectorXd gains = (scaled.eigenvalues().array().max(0) + variances[i]).inverse();
            parts.row(i) = parts.row(i) * gains.asDiagonal();
            variances[i] *= 1 + lengths.dot(gains);
        }
        h = directions * parts * basis.adjoint();
    } else {
        variances *= noise_gain();
    }
    const MatrixXcd weighted = directions * variances.asDiagonal();
    return { row_major(h), row_major(weighted * directions.adjoint()), variances.mean() };
}

} // namespace gr::nagmcmc::kernel
