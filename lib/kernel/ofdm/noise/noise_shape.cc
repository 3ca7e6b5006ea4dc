#include "noise_shape.h"

#include <Eigen/Eigenvalues>

#include <algorithm>

namespace gr::nagmcmc::kernel {
namespace {

using Eigen::Index;

/// The covariance of the carriers order[first] to order[first + count - 1].
Eigen::MatrixXcf covariance_in(const std::vector<Eigen::MatrixXcf>& looks,
                               const std::vector<int>& order,
                               Index first,
                               Index count)
{
    Eigen::MatrixXcf noise(count * static_cast<Index>(looks.size()), looks[0].cols());
    Index row = 0;
    for (const Eigen::MatrixXcf& look : looks) {
        for (Index i = first; i < first + count; ++i) {
            noise.row(row++) = look.row(order[i]);
        }
    }
    return covariance_of(noise);
}

/// How many neighbouring carriers give so many samples.
Index carriers_for(Index samples, const std::vector<Eigen::MatrixXcf>& looks)
{
    const auto each = static_cast<Index>(looks.size());
    return std::min((samples + each - 1) / each, looks[0].rows());
}

} // namespace

NoiseShape::NoiseShape(const Eigen::MatrixXcf& covariance, double samples)
    : floor(covariance.diagonal().real().mean() + 1e-30F), directions(covariance.rows(), 0)
{
    constexpr double deviations = 4; // white noise seldom gets as far as the costly eigenvectors
    if (!differs_from_identity(covariance / floor, samples, deviations)) {
        return;
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcf> solver(covariance / floor);
    constexpr float rounding = 1e-6F;
    const Eigen::ArrayXf values = solver.eigenvalues().array().max(rounding);
    // The eigenvalues of white noise on m antennas lie within (1 +- sqrt(m / samples))^2 of their
    // mean (Marchenko and Pastur). The floor is the largest set of the smallest ones that does.
    Index white = values.size();
    for (; white > 1; --white) {
        constexpr double slack = 1.5; // the law is a limit for many antennas, and we have few
        const double spread = std::min(std::sqrt(static_cast<double>(white) / samples), 1.0);
        const double mean = values.head(white - 1).mean();
        if (values[white - 1] < slack * std::pow(1 + spread, 2) * mean &&
            slack * values[0] > std::pow(1 - spread, 2) * mean) {
            break;
        }
    }
    const float level = values.head(white).mean();
    floor *= level;
    directions = solver.eigenvectors().rightCols(values.size() - white);
    excess = values.tail(values.size() - white) / level;
}

Eigen::MatrixXcf NoiseShape::power(float exponent) const
{
    const Eigen::VectorXf change = excess.pow(exponent) - 1;
    Eigen::MatrixXcf result = (directions * change.asDiagonal()).lazyProduct(directions.adjoint());
    result.diagonal().array() += 1;
    return result;
}

Eigen::MatrixXcf covariance_of(const Eigen::MatrixXcf& noise)
{
    Eigen::MatrixXcf result(noise.cols(), noise.cols());
    for (Index i = 0; i < noise.cols(); ++i) {
        for (Index j = 0; j <= i; ++j) {
            result(i, j) = noise.col(j).dot(noise.col(i)) / static_cast<float>(noise.rows());
            result(j, i) = std::conj(result(i, j));
        }
    }
    return result;
}

bool differs_from_identity(const Eigen::MatrixXcf& covariance, double samples, double margin)
{
    const Index size = covariance.rows();
    const double distance = (covariance - Eigen::MatrixXcf::Identity(size, size)).squaredNorm();
    // Times the samples, that is chi-squared with size^2 degrees of freedom.
    const auto root = static_cast<double>(size);
    return distance * samples > root * root + margin * M_SQRT2 * root + margin * margin / 2;
}

bool varies_with_carrier(const std::vector<Eigen::MatrixXcf>& looks, const std::vector<int>& order)
{
    const Index rows = looks[0].rows();
    // The band is cut into parts, each with enough samples for a rough covariance.
    constexpr Index fewest_samples = 16;
    constexpr Index most_parts = 6;
    const Index width = carriers_for(std::max(fewest_samples, rows / most_parts), looks);
    const auto samples = static_cast<double>(width * static_cast<Index>(looks.size()));
    float level = 1e-30F;
    for (const Eigen::MatrixXcf& look : looks) {
        level += look.cwiseAbs2().mean() / static_cast<float>(looks.size());
    }
    // It takes two parts that are doubtful, or one that is clear. Both are in standard deviations.
    constexpr double doubtful = 3;
    constexpr double clear = 7;
    int odd = 0;
    for (Index first = 0; first < rows; first += width) {
        const Eigen::MatrixXcf part =
            covariance_in(looks, order, std::min(first, rows - width), width) / level;
        odd += differs_from_identity(part, samples, doubtful) ? 1 : 0;
        odd += differs_from_identity(part, samples, clear) ? 1 : 0;
    }
    return odd >= 2;
}

double whitening_gain(const std::vector<NoiseShape>& shapes)
{
    // The arithmetic mean of all eigenvalues over their geometric mean.
    double mean = 0;
    double log_mean = 0;
    for (const NoiseShape& shape : shapes) {
        const auto antennas = static_cast<double>(shape.directions.rows());
        mean += shape.floor * (1 + (shape.excess - 1).sum() / antennas);
        log_mean += std::log(shape.floor) + shape.excess.log().sum() / antennas;
    }
    const auto count = static_cast<double>(shapes.size());
    return shapes.empty() ? 1 : mean / count / std::exp(log_mean / count);
}

std::vector<NoiseShape> shapes_by_carrier(const std::vector<Eigen::MatrixXcf>& looks,
                                          const std::vector<int>& order)
{
    if (!varies_with_carrier(looks, order)) {
        return {};
    }
    const Index rows = looks[0].rows();
    // A whitener from n samples on m antennas loses about m / n of the SNR.
    constexpr Index fewest_samples = 36;
    constexpr Index samples_per_antenna = 4;
    const Index width =
        carriers_for(std::max(fewest_samples, samples_per_antenna * looks[0].cols()), looks);
    std::vector<NoiseShape> shapes(rows);
    for (Index i = 0; i < rows; ++i) {
        const Index first = std::clamp<Index>(i - width / 2, 0, rows - width);
        shapes[order[i]] = { covariance_in(looks, order, first, width),
                             static_cast<double>(width * static_cast<Index>(looks.size())) };
    }
    return shapes;
}

} // namespace gr::nagmcmc::kernel
