#pragma once

#include <gnuradio/nagmcmc/kernel/ldpc_code.h>

namespace gr::nagmcmc::kernel {

struct Alist {
    int n = 0;
    Checks checks;
};

/// Parses the bytes of an alist file. Throws std::invalid_argument that starts "name:line: ".
Alist parse_alist(const std::string& bytes, const std::string& name);

} // namespace gr::nagmcmc::kernel
