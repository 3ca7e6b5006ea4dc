#pragma once

#include <Eigen/Core>

namespace gr::nagmcmc::kernel {

/// The largest Doppler shift of Clarke's model, in cycles per symbol, that explains how fast
/// something linear in the channel changes. 0 if noise would explain that.
///
/// `series` is (value, symbol). Its noise must be independent between symbols, and is measured
/// from neighbouring ones. Symbols with a weight of 0 are left out.
double measure_doppler(const Eigen::MatrixXcf& series, const Eigen::ArrayXf& weights);

} // namespace gr::nagmcmc::kernel
