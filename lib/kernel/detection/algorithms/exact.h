// The exact searches, which more than one algorithm uses.
#pragma once

#include "detection/algorithm.h"

namespace gr::nagmcmc::kernel {

/// Exact max-log, unless a vector needs more than `max_nodes`.
AlgorithmPtr make_sphere_decoder(const Setup& setup, float clip, int max_nodes);

/// Exact max-log for one or two streams. With `sums`, soft output is nearly the true posterior.
Stages make_two_stream(const Setup& setup, float clip, bool sums);

} // namespace gr::nagmcmc::kernel
