#pragma once

#include "ofdm/tracking/soft_detector.h"
#include "payload.h"

namespace gr::nagmcmc::kernel {

struct FrameQuality {
    std::vector<double> evm_db;    ///< by stream: of zero-forcing, against its own decisions
    double condition_db = 0;       ///< the median over the carriers examined
    std::vector<Sample> equalised; ///< the zero-forcing estimates behind evm_db
};

/// The sizes of a payload's vectors and channels.
struct PayloadShape {
    int nt;
    int nr;
    int carriers;
    int order;
};

/// Both look at up to 24 evenly spaced symbols of the frame.
FrameQuality measure_quality(const Payload& payload, const PayloadShape& shape);
/// Each stream as the detector sees it: its decisions on the other streams are subtracted, and the
/// antennas are combined. The result is [vector][stream].
std::vector<Sample>
detector_view(const Payload& payload, const PayloadShape& shape, SoftDetector& detector);

} // namespace gr::nagmcmc::kernel
