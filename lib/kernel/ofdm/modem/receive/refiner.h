#pragma once

#include "ofdm/channel/symbol_spectra.h"
#include "ofdm/modem/packet_codec.h"
#include "ofdm/tracking/soft_detector.h"
#include "payload.h"

namespace gr::nagmcmc::kernel {

/// The parts of the receiver that refining uses. They and the frame must outlast its payload.
struct RefinerParts {
    const FrameFormat& format;
    const Carriers& carriers;
    const FrontEnd& front_end;
    SymbolSpectra& spectra;
    SoftDetector& detector;
    PacketCodec& codec;
};

/// Demodulates a payload that a fixed channel and white noise do not explain.
///
/// It walks through the frame symbol by symbol, and renews the channel, the phases and the noise
/// from soft decisions. The first walk is quick: it takes them from a linear equaliser, and is
/// prepared for `pilot_doppler`. If the packet does not decode after it, a careful walk takes them
/// from the detector, and everything is then estimated again with what the decoder has learnt.
Payload refine(const RefinerParts& parts,
               const FrameState& frame,
               const FrameHeader& header,
               double pilot_doppler);

} // namespace gr::nagmcmc::kernel
