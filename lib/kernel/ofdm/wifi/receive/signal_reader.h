#pragma once

#include "band.h"
#include "ofdm/wifi/codes/convolutional.h"
#include "ofdm/wifi/signal_fields.h"

namespace gr::nagmcmc::kernel::wifi {

/// Reads the signal fields that follow the legacy training, and so finds a frame's format.
class SignalReader {
public:
    /// `frame.h` is the channel of the legacy fields on `band`. The fields that are read refine
    /// the frame's carrier offset. None if they do not hold.
    std::optional<Header> read(const Band& band, FrameState& frame);

private:
    /// A signal symbol on its data carriers, matched to the channel and scaled as an LLR.
    struct Symbol {
        double age; ///< in samples since the training
        Eigen::ArrayXcf values;
    };

    Symbol symbol(int index) const;
    /// Decodes symbols as one block. The last `turned` of them are on the Q axis.
    std::optional<std::uint64_t> decode(const std::vector<Symbol>& symbols, std::size_t turned);
    std::optional<Header> read_behind(const Header& legacy, const Symbol& first);

    ConvolutionalCode code_{ Mode() };
    const Band* band_ = nullptr;
    const FrameState* frame_ = nullptr;
    double extra_frequency_ = 0;
};

} // namespace gr::nagmcmc::kernel::wifi
