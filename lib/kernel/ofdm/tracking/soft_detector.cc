#include "soft_detector.h"

namespace gr::nagmcmc::kernel {

SoftDetector::SoftDetector(DetectorConfig config) : config_(std::move(config))
{
    // A symbol has too few vectors to share among threads.
    config_.threads = 1;
    config_.orders.clear();
    detectors_[config_.order] = std::make_unique<Detector>(config_);
}

void SoftDetector::detect(
    int order, const Sample* y, const Sample* h, double noise_var, std::size_t count, float* llr)
{
    auto& detector = detectors_[order];
    if (!detector) {
        config_.order = order;
        detector = std::make_unique<Detector>(config_);
    }
    Job job;
    job.channel.noise_var = noise_var;
    job.count = count;
    job.y = { y, config_.nr };
    job.h = { h, std::ptrdiff_t{ config_.nr } * config_.nt };
    job.llr = { llr, detector->bits_per_vector() };
    detector->run({ job });
}

void soft_symbols(int order,
                  const float* llr,
                  Eigen::Ref<Eigen::MatrixXcf> mean,
                  Eigen::Ref<Eigen::ArrayXXf> variance)
{
    const int bits = __builtin_ctz(order);
    const int axes = order == 2 ? 1 : 2;
    const int depth = bits / axes;
    const float unit = order == 2 ? 1 : std::sqrt(1.5F / static_cast<float>(order - 1));
    const Eigen::ArrayXf signs = (Eigen::ArrayXf::Map(llr, mean.size() * bits) / 2).tanh();
    const float* sign = signs.data();
    for (Eigen::Index vector = 0; vector < mean.rows(); ++vector) {
        for (Eigen::Index t = 0; t < mean.cols(); ++t) {
            std::array<float, 2> parts{};
            float spread = 0;
            // With Gray labels and signs s = 2 b - 1, an axis of 64-QAM is s0 (4 - s1 (2 - s2)).
            for (int axis = 0; axis < axes; ++axis, sign += depth) {
                float size = 1;
                float square = 1;
                for (int i = depth - 1; i > 0; --i) {
                    const auto middle = static_cast<float>(1 << (depth - i));
                    square += middle * (middle - 2 * sign[i] * size);
                    size = middle - sign[i] * size;
                }
                parts[axis] = sign[0] * size;
                spread += square - parts[axis] * parts[axis];
            }
            mean(vector, t) = unit * Sample(parts[0], parts[1]);
            variance(vector, t) = unit * unit * std::max(spread, 0.0F);
        }
    }
}

} // namespace gr::nagmcmc::kernel
