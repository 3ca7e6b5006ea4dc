#pragma once

#include <gnuradio/nagmcmc/kernel/detector.h>

#include "observation.h"

namespace gr::nagmcmc::kernel::wifi {

/// The receiver's detectors, one for each size and order that it has met.
class Detection {
public:
    /// Throws std::invalid_argument.
    explicit Detection(std::string algorithm);

    /// Writes [symbol][carrier][stream][bit]. Throws std::invalid_argument if the algorithm does
    /// not take the mode.
    void detect(const Mode& mode, const Observation& seen, std::vector<float>& llr);

private:
    Detector& detector(int streams, int antennas, int bits);
    void run(Detector& detector, const Observation::Piece& piece, const Sample* y, float* llr);
    void detect_pairs(const Mode& mode,
                      const Observation& seen,
                      const Observation::Piece& piece,
                      float* llr);

    std::string algorithm_;
    std::map<std::array<int, 3>, Detector> detectors_;
    std::vector<Job> jobs_;
};

} // namespace gr::nagmcmc::kernel::wifi
