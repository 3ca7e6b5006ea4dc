#pragma once

#include <Eigen/Core>

#include <vector>

namespace gr::nagmcmc::kernel {

/// A noise covariance, less what chance alone put into its estimate: a white floor, and the
/// directions that stand above it.
struct NoiseShape {
    NoiseShape() = default;
    /// `covariance` is the mean of n n^H over so many samples.
    NoiseShape(const Eigen::MatrixXcf& covariance, double samples);

    bool white() const { return excess.size() == 0; }
    /// (covariance / floor)^exponent. An exponent of -1/2 whitens, and keeps the floor.
    Eigen::MatrixXcf power(float exponent) const;

    float floor = 1;
    Eigen::MatrixXcf directions; ///< orthonormal columns, with a row for each antenna
    Eigen::ArrayXf excess;       ///< each direction's power over the floor, as a ratio
};

/// The mean of n n^H, where each row of `noise` is one n.
Eigen::MatrixXcf covariance_of(const Eigen::MatrixXcf& noise);

/// Whether a covariance lies farther from the identity than its few samples explain.
/// `margin` is in standard deviations.
bool differs_from_identity(const Eigen::MatrixXcf& covariance, double samples, double margin);

/// Noise whose level or direction changes from carrier to carrier, as that of an interferer behind
/// its own echoes does. Each of `looks` is (carrier, antenna), and `order` lists their rows by
/// frequency. The result has a shape for each row, or is empty if one shape would do for all.
std::vector<NoiseShape> shapes_by_carrier(const std::vector<Eigen::MatrixXcf>& looks,
                                          const std::vector<int>& order);

/// A quick form of that question, for noise that is white when averaged over the carriers.
bool varies_with_carrier(const std::vector<Eigen::MatrixXcf>& looks, const std::vector<int>& order);

/// The factor in SNR that knowing each carrier's shape gains over taking all noise as white.
double whitening_gain(const std::vector<NoiseShape>& shapes);

} // namespace gr::nagmcmc::kernel
