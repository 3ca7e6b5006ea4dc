#pragma once

#include "observation.h"

namespace gr::nagmcmc::kernel::wifi {

/// Estimates a data field's channel, phases and noise anew, from symbols `x` that are mostly right.
/// They are laid out like `seen.y`, with a row for each chain. Returns the mean of the logarithm of
/// the noise that is left.
double refit(const Training& training, const Eigen::MatrixXcf& x, Observation& seen);

} // namespace gr::nagmcmc::kernel::wifi
