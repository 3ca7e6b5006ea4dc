#pragma once

#include "coding/layout.h"

namespace gr::nagmcmc::kernel {

/// See LdpcCode::nr and LdpcCode::nr_transport.
CodeLayout nr_code_block(int k, int n, int order, int rv, std::optional<int> base_graph);
CodeLayout nr_transport_block(const NrTransport& block);

} // namespace gr::nagmcmc::kernel
