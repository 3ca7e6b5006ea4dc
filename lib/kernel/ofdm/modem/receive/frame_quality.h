#pragma once

#include "ofdm/tracking/soft_detector.h"
#include "payload.h"

namespace gr::nagmcmc::kernel {

struct FrameQuality {
    std::vector<double> evm_db;    ///< by stream: of zero-forcing, against its own decisions
    double condition_db = 0;       ///< the median over the carriers examined
    std::vector<Sample> equalised; ///< the zero-forcing estimates behind evm_db
};

/// Whether even zero-forcing makes next to no wrong decisions.
bool is_easy(const Payload& payload, int order);

/// Both look at up to 24 evenly spaced symbols of the frame.
FrameQuality measure_quality(const Payload& payload, int order);
/// Each stream as the detector sees it: its decisions on the other streams are subtracted, and the
/// antennas are combined. The result is [vector][stream].
std::vector<Sample> detector_view(const Payload& payload, int order, SoftDetector& detector);

} // namespace gr::nagmcmc::kernel
