#include "soft_detector.h"

#include "ofdm/channel/carrier_loops.h"

namespace gr::nagmcmc::kernel {

SoftDetector::SoftDetector(DetectorConfig config) : config_(std::move(config))
{
    // A symbol has too few vectors to share among threads.
    config_.threads = 1;
    config_.orders.clear();
    detectors_[config_.order] = std::make_unique<Detector>(config_);
}

void SoftDetector::detect(
    int order, ComplexColumns y, ComplexColumns h, double noise_var, int count, float* llr)
{
    auto& detector = detectors_[order];
    if (!detector) {
        config_.order = order;
        detector = std::make_unique<Detector>(config_);
    }
    y_.resize(count * y.columns);
    h_.resize(count * h.columns);
    carrier_loops().write_rows(y, count, y_.data());
    carrier_loops().write_rows(h, count, h_.data());
    Job job;
    job.channel.noise_var = noise_var;
    job.count = count;
    job.y = { y_.data(), y.columns };
    job.h = { h_.data(), h.columns };
    job.llr = { llr, detector->bits_per_vector() };
    detector->run({ job });
}

} // namespace gr::nagmcmc::kernel
