#pragma once

#include "crc.h"
#include "mother_code.h"

namespace gr::nagmcmc::kernel {

/// How k bits are shared among codewords of a mother code, and which bits of those are sent.
///
/// The payload is the k bits and their `crc`. Each block takes an even share of it, adds its
/// `block_crc`, and fills the mother code's other information bits with zeros that both ends know.
struct CodeLayout {
    /// One sent bit.
    struct Place {
        int sent;     ///< its index among the n
        int position; ///< in the block's codeword
        float sign;   ///< -1 if the scrambler inverts it
    };
    using Block = std::vector<Place>;

    /// One codeword, of which the bits with a true `sent` are sent. Without that list, all are.
    static CodeLayout of(MotherCode code, const std::vector<bool>& sent = {});

    int payload_bits() const { return k + length_of(crc); }
    /// The payload's first bit in that block.
    int start(std::size_t block) const
    {
        return static_cast<int>(static_cast<std::uint64_t>(payload_bits()) * block / blocks.size());
    }
    int share(std::size_t block) const { return start(block + 1) - start(block); }

    void encode(const std::uint8_t* info, std::uint8_t* out) const;
    CodeLayout combined(const CodeLayout& again) const;
    CodeLayout shortened(int bits) const;

    std::shared_ptr<const MotherCode> mother;
    int k = 0;
    int n = 0;
    Crc crc = Crc::none;
    Crc block_crc = Crc::none;
    std::vector<Block> blocks;
    bool plain = false; ///< the n bits are one whole codeword
    std::string remark;
};

} // namespace gr::nagmcmc::kernel
