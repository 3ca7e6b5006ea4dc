// Coder objects for the stock blocks of GNU Radio's FEC API, and a decoder block that tags its
// words.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/nagmcmc/kernel/ldpc_code.h>

namespace gr::nagmcmc {

/// The stock blocks for packets. Each works out a packet's length in its own way, and the FEC API
/// does not tell a coder which of them it serves.
enum class FecBlock { tagged, async, async_packed };

/// For the stream blocks. In a block for packets, it has to infer which one that is.
fec::generic_encoder::sptr ldpc_encoder(const kernel::LdpcCode& code);
/// For one block for packets. A packet that is no multiple of k goes as LdpcCode::shortened.
fec::generic_encoder::sptr ldpc_encoder(const kernel::LdpcCode& code, FecBlock block);

/// See kernel::LdpcDecoder.
fec::generic_decoder::sptr
ldpc_decoder(const kernel::LdpcCode& code, int iterations, const std::string& rule);
/// Give the block an MTU of one byte more than the longest packet, since it counts the padding.
fec::generic_decoder::sptr
ldpc_decoder(const kernel::LdpcCode& code, int iterations, const std::string& rule, FecBlock block);

/// n LLRs in and k bits out for each word. Its first bit gets a boolean tag named `status_key`,
/// which tells whether its CRCs or checks hold. Other tags of the word move to that bit.
class ldpc_word_decoder : virtual public gr::block {
public:
    using sptr = std::shared_ptr<ldpc_word_decoder>;

    static sptr make(const kernel::LdpcCode& code,
                     int iterations,
                     const std::string& rule,
                     const std::string& status_key);

    virtual std::uint64_t words() const = 0;
    virtual std::uint64_t failures() const = 0;
};

} // namespace gr::nagmcmc
