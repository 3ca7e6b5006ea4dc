#pragma once

#include "kernel/ofdm/modem/receive/demodulator.h"

#include <pmt/pmt.h>

namespace gr::nagmcmc {

/// The dict that docs/ofdm.md describes.
pmt::pmt_t make_report(const kernel::ReceivedFrame& frame);

} // namespace gr::nagmcmc
