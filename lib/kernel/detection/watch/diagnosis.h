#pragma once

#include "noise_probe.h"

namespace gr::nagmcmc::kernel {

/// Tries the usual mistakes on a few vectors: H transposed, conjugated or at another scale, and
/// another order. If one of them cuts the residuals by the factor `improvement`, returns a sentence
/// that names it.
std::string find_mistake(NoiseProbe& probe, const KeptVectors& kept, double improvement);

/// Weak symbols and a sparser constellation than the stated one can leave residuals as small as
/// noise would. These two look for them directly, and return a warning or nothing.
std::string find_weak_symbols(NoiseProbe& probe, const KeptVectors& kept);
std::string find_sparser_order(NoiseProbe& probe, const KeptVectors& kept);

/// Whether `a` tends to lie above or below `b` by more than chance explains.
bool differ(const std::vector<double>& a, std::vector<double> b);

/// The warning for residuals that show `ratio` times the stated noise. `mistake` may be empty.
std::string describe_misfit(double ratio, const std::string& mistake);

} // namespace gr::nagmcmc::kernel
