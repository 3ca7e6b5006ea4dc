#pragma once

#include <gnuradio/nagmcmc/kernel/ldpc_decoder.h>

#include "ofdm/wifi/sizes.h"

#include <map>

namespace gr::nagmcmc::kernel::wifi {

/// A data field as LDPC words, with their shortening, puncturing and repetition. Coded bits and
/// their LLRs are in the order of the words.
class LdpcWords {
public:
    static Bits encode(const DataSize& size, const Bits& payload);

    Bits decode(const DataSize& size, const std::vector<float>& llr);
    /// The parity bits of a word that failed do not follow from its wrong information bits. So this
    /// replaces the coded bits of the last decode's failed words with the decoder's beliefs.
    void overrule(Bits& coded) const;
    void forget() { failed_.clear(); }

private:
    std::map<const LdpcCode*, LdpcDecoder> decoders_;
    std::vector<std::pair<int, Bits>> failed_; ///< by their first coded bit
};

} // namespace gr::nagmcmc::kernel::wifi
