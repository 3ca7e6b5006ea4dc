// The detectors for constellations that are no square QAM. They see points of zero mean and unit
// energy, which a Translator has made.
#pragma once

#include "detection/algorithm.h"

namespace gr::nagmcmc::kernel {

bool takes_any_points(const std::string& algorithm);

/// Throws std::invalid_argument if the algorithm needs a grid.
Stages
make_for_points(const std::string& algorithm, const Modulation& modulation, const Setup& setup);

} // namespace gr::nagmcmc::kernel
