#pragma once

#include <string>

namespace gr::nagmcmc::kernel {

/// The SIMD instruction set in use, such as "AVX-512".
std::string instruction_set();

} // namespace gr::nagmcmc::kernel
