// A frame's header as the fields of a dict, which the `frame` tag and PDUs carry.
#pragma once

#include <gnuradio/nagmcmc/kernel/frame_format.h>

#include <pmt/pmt.h>

namespace gr::nagmcmc {

/// `dict` with the header's fields.
pmt::pmt_t with_header(pmt::pmt_t dict, const kernel::FrameHeader& header);
/// `header`, with the fields that `dict` has. Throws std::invalid_argument for a wrong type.
kernel::FrameHeader read_header(const pmt::pmt_t& dict, kernel::FrameHeader header);

} // namespace gr::nagmcmc
