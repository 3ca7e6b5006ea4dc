#pragma once

#include "long_fields.h"
#include "ofdm/channel/symbol_spectra.h"
#include "payload.h"

namespace gr::nagmcmc::kernel {

/// A payload whose channel is taken to stand still, and how well its pilots bear that out.
struct StillPayload {
    Payload payload;
    bool fits = false; ///< chance explains what the pilots leave; else that counts as noise
    bool hit = false;  ///< single symbols are far worse than the rest
};

/// Demodulates the `count` payload symbols, and undoes the common phase and the drift of the sample
/// clock, which the pilots show. This is all that a frame needs in a quiet room. The arguments
/// must outlast the payload.
StillPayload track_pilots(const FrameFormat& format,
                          const Carriers& carriers,
                          SymbolSpectra& spectra,
                          const FrameState& frame,
                          int count);

} // namespace gr::nagmcmc::kernel
