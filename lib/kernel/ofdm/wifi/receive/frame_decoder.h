#pragma once

#include "detection.h"
#include "ofdm/wifi/data_field.h"

namespace gr::nagmcmc::kernel::wifi {

/// Turns a frame's samples into what the receiver reports.
class FrameDecoder {
public:
    /// Throws std::invalid_argument.
    FrameDecoder(std::string algorithm, const FrontEnd& front_end, Bands& bands)
        : front_end_(front_end), bands_(bands), detection_(std::move(algorithm))
    {
    }

    /// The front end must have loaded the frame.
    Frame decode(const Arrival& arrival);

private:
    std::string obstacle(const Arrival& arrival) const;
    void
    decode_data(const Header& header, const Training& training, Observation& seen, Frame& frame);

    const FrontEnd& front_end_;
    Bands& bands_;
    Detection detection_;
    DataField field_;
    std::vector<float> llr_;
};

} // namespace gr::nagmcmc::kernel::wifi
