#pragma once

#include <gnuradio/nagmcmc/kernel/detector.h>

#include "ofdm/channel/columns.h"

namespace gr::nagmcmc::kernel {

/// The receiver's own detectors, one for each order that it has met.
class SoftDetector {
public:
    /// `config` names the algorithm and its options. Throws std::invalid_argument.
    explicit SoftDetector(DetectorConfig config);

    /// Detects the first `count` carriers of a symbol. `llr` is [carrier][bit].
    void
    detect(int order, ComplexColumns y, ComplexColumns h, double noise_var, int count, float* llr);

private:
    DetectorConfig config_;
    std::map<int, std::unique_ptr<Detector>> detectors_;
    std::vector<Sample> y_;
    std::vector<Sample> h_;
};

} // namespace gr::nagmcmc::kernel
