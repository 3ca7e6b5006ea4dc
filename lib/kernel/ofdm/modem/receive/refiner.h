#pragma once

#include "long_fields.h"
#include "ofdm/modem/packet_codec.h"
#include "ofdm/tracking/soft_detector.h"
#include "payload.h"

namespace gr::nagmcmc::kernel {

/// Demodulates a payload that a fixed channel and white noise do not explain.
///
/// It goes through the frame symbol by symbol, and renews the channel, the phases and the noise
/// from the detector's soft decisions. While the CRC fails, it estimates them again from the whole
/// frame, with what the decoder has learnt. The result has a whitened channel for each symbol.
Payload refine(const FrameFormat& format,
               const Carriers& carriers,
               FrontEnd& front_end,
               const FrameState& frame,
               const FrameHeader& header,
               SoftDetector& detector,
               PacketCodec& codec);

} // namespace gr::nagmcmc::kernel
