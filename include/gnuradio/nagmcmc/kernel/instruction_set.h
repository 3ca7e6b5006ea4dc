#pragma once

#include <string>
#include <vector>

namespace gr::nagmcmc::kernel {

/// The SIMD instruction set in use, such as "AVX-512".
std::string instruction_set();

/// The sets that are compiled in and that this CPU runs, best first.
std::vector<std::string> instruction_sets();

/// For tests and benchmarks. Make detectors and decoders anew after calling it.
void force_instruction_set(const std::string& name);

} // namespace gr::nagmcmc::kernel
