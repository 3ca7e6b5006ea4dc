#pragma once

#include "ofdm/wifi/sizes.h"

namespace gr::nagmcmc::kernel::wifi {

/// A mode's convolutional code (BCC), with its puncturing, stream parser and interleaver. Coded
/// bits and their LLRs are [symbol][carrier][stream][bit].
class ConvolutionalCode {
public:
    explicit ConvolutionalCode(const Mode& mode);

    /// `bits` fill whole symbols.
    Bits encode(const Bits& bits) const;
    /// The first `count` bits, which end with the tail. The LLRs must be finite.
    Bits decode(const std::vector<float>& llr, int count);

private:
    static constexpr int punctured = -1;

    SymbolSize size_;
    /// For each encoder, the places in a symbol of its two outputs at each step.
    std::vector<std::vector<int>> places_;
    std::vector<std::int16_t> soft_;
    std::vector<std::uint16_t> choices_;
};

} // namespace gr::nagmcmc::kernel::wifi
