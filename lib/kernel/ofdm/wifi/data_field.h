#pragma once

#include "codes/convolutional.h"
#include "codes/ldpc_words.h"

#include <Eigen/Core>

namespace gr::nagmcmc::kernel::wifi {

/// What a data field carries.
struct Message {
    int scrambler = 0; ///< its initial state
    int service = 0;   ///< the 16 bits before the PSDU
    Bytes psdu;
};

/// From a message to the symbols on the data carriers, and from their LLRs back to the message.
class DataField {
public:
    /// Goes on to a frame with a PSDU of one byte or more.
    void start(const Mode& mode, int psdu_bytes);
    const DataSize& size() const { return size_; }

    /// (space-time stream, symbol * carriers + carrier). After `decode`, the LDPC words that failed
    /// there come from the decoder's beliefs, and not from the message.
    Eigen::MatrixXcf symbols(const Message& message) const;
    /// `llr` is [symbol][carrier][stream][bit].
    Message decode(const std::vector<float>& llr);

private:
    Bits encode(const Message& message) const;

    Mode mode_;
    DataSize size_{ mode_, 0 };
    /// Their tables take longer to make than a short frame takes to decode, so each is kept.
    std::map<std::tuple<Format, int, int, int>, ConvolutionalCode> codes_;
    ConvolutionalCode* code_ = nullptr; ///< none with LDPC
    LdpcWords words_;
    std::vector<int> places_; ///< with LDPC
    std::vector<float> ordered_;
};

} // namespace gr::nagmcmc::kernel::wifi
