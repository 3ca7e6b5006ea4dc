#pragma once

#include "long_fields.h"
#include "ofdm/modem/packet_codec.h"

namespace gr::nagmcmc::kernel {

/// Decodes a frame's header. Each of its carriers comes from one stream, so combining the antennas
/// is all it takes. None if its CRC fails.
std::optional<FrameHeader> read_header(const FrameFormat& format,
                                       const Carriers& carriers,
                                       FrontEnd& front_end,
                                       const FrameState& frame,
                                       PacketCodec& codec);

} // namespace gr::nagmcmc::kernel
