// An outside program: it detects one vector with the kernel, and makes a block.
#include <gnuradio/nagmcmc/kernel/watched_detector.h>
#include <gnuradio/nagmcmc/mimo_detector.h>

#include <iostream>

int main()
{
    using namespace gr::nagmcmc;

    kernel::DetectorConfig config;
    config.nt = 2;
    config.nr = 2;
    config.order = 4;
    kernel::Detector detector(config);

    const std::vector<kernel::Sample> h{ 0, 1, 1, 0 }; // the antennas are crossed
    const std::vector<kernel::Sample> y{ { 0.7F, 0.7F }, { 0.7F, -0.7F } };
    std::vector<std::uint8_t> bits(detector.bits_per_vector());
    kernel::Job job;
    job.channel = { h.data(), 0.01 };
    job.count = 1;
    job.y = { y.data(), config.nr };
    job.bits = { bits.data(), detector.bits_per_vector() };
    detector.run({ job });
    kernel::WatchedDetector watched(config);
    std::vector<std::uint8_t> same(bits.size());
    job.bits.data = same.data();
    watched.run({ job });
    if (same != bits || !watched.take_warning().empty()) {
        return 1;
    }

    for (const int bit : bits) {
        std::cout << bit;
    }
    std::cout << ' ' << mimo_detector::make(config, {})->name() << '\n';
}
