// Coder objects for GNU Radio's FEC API: the stock FEC Extended Encoder and Decoder drive them.
#pragma once

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/nagmcmc/kernel/ldpc_code.h>

namespace gr::nagmcmc {

fec::generic_encoder::sptr ldpc_encoder(const kernel::LdpcCode& code);

/// See kernel::LdpcDecoder.
fec::generic_decoder::sptr
ldpc_decoder(const kernel::LdpcCode& code, int iterations, const std::string& rule);

} // namespace gr::nagmcmc
