// Lets the tests run every instruction set that this CPU has.
#pragma once

#include <gnuradio/nagmcmc/kernel/instruction_set.h>

#include <vector>

namespace gr::nagmcmc::kernel {

/// The sets that are compiled in and that this CPU runs, best first.
std::vector<std::string> instruction_sets();

/// Make detectors and decoders anew after calling it.
void force_instruction_set(const std::string& name);

} // namespace gr::nagmcmc::kernel
