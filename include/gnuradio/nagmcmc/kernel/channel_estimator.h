#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

#include <memory>

namespace gr::nagmcmc::kernel {

/// `count` vectors of nt unit-power pilots, row-major. The streams' sequences are orthogonal.
/// Throws std::invalid_argument.
std::vector<Sample> orthogonal_pilots(int count, int nt);

struct EstimatorConfig {
    int nt = 1;
    int nr = 1;
    std::vector<Sample> pilots;       ///< n x nt, row-major, with n >= nt
    std::string method = "ls";        ///< or "lmmse"
    std::string noise = "covariance"; ///< or "white"
};

struct ChannelEstimate {
    std::vector<Sample> h;         ///< nr x nt, row-major
    std::vector<Sample> noise_cov; ///< nr x nr: of y - h x on data, estimation error included
    double noise_var = 0;          ///< the mean of its diagonal
};

/// Estimates a flat channel and its noise from known pilots. docs/algorithms.md has the method.
/// As many pilots as streams leave no residual. H is then that of least squares, and the noise NaN.
class ChannelEstimator {
public:
    /// Throws std::invalid_argument.
    explicit ChannelEstimator(const EstimatorConfig& config);

    int pilot_count() const;
    bool white() const;
    bool measures_noise() const;
    /// The noise of y - h x on data of unit energy over the receiver's own, with least squares.
    double noise_gain() const;
    /// `y` is n x nr, row-major. If it is not finite, the estimate is NaN throughout.
    ChannelEstimate estimate(const Sample* y) const;

private:
    struct Pilots;
    std::shared_ptr<const Pilots> pilots_;
};

} // namespace gr::nagmcmc::kernel
