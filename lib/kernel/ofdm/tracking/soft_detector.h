#pragma once

#include <gnuradio/nagmcmc/kernel/detector.h>

#include <Eigen/Core>

namespace gr::nagmcmc::kernel {

/// The receiver's own detectors, one for each order that it has met.
class SoftDetector {
public:
    /// `config` names the algorithm and its options. Throws std::invalid_argument.
    explicit SoftDetector(DetectorConfig config);

    /// `y` is [vector][antenna] and `h` is [vector][antenna][stream].
    void detect(int order,
                const Sample* y,
                const Sample* h,
                double noise_var,
                std::size_t count,
                float* llr);

private:
    DetectorConfig config_;
    std::map<int, std::unique_ptr<Detector>> detectors_;
};

/// The mean and the variance of each symbol, given the LLRs of its bits. Both are (vector, stream).
void soft_symbols(int order,
                  const float* llr,
                  Eigen::Ref<Eigen::MatrixXcf> mean,
                  Eigen::Ref<Eigen::ArrayXXf> variance);

} // namespace gr::nagmcmc::kernel
