#pragma once

#include "detection.h"
#include "ofdm/wifi/aggregation.h"
#include "ofdm/wifi/data_field.h"

namespace gr::nagmcmc::kernel::wifi {

/// From a data field's symbols to its MPDUs. It needs nothing of the front end, and so can work on
/// a thread of its own.
class DataDecoder {
public:
    /// Throws std::invalid_argument.
    explicit DataDecoder(std::string algorithm) : detection_(std::move(algorithm)) {}

    /// Sets the frame's PSDU, and its MPDUs or its error.
    void decode(const Header& header, const Training& training, Observation& seen, Frame& frame);

private:
    Contents
    decode_psdu(const Header& header, const Training& training, Observation& seen, Bytes& psdu);

    Detection detection_;
    DataField field_;
    std::vector<float> llr_;
};

} // namespace gr::nagmcmc::kernel::wifi
