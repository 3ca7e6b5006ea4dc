#pragma once

#include <gnuradio/nagmcmc/kernel/ldpc_code.h>

namespace gr::nagmcmc::kernel {

/// See LdpcCode::wifi.
Checks wifi_checks(int length, const std::string& rate);

} // namespace gr::nagmcmc::kernel
