#pragma once

#include <gnuradio/nagmcmc/kernel/detector.h>

#include <optional>

namespace gr::nagmcmc::kernel {

/// A Detector with the watch, which checks a few vectors against their channels and stated noise.
/// If that noise is far too high, the watch's estimate takes its place in the posterior LLRs of
/// `nag`. docs/detectors.md has the details. One caller at a time.
class WatchedDetector {
public:
    /// Without `watch` it gives the results of a Detector, and no warnings.
    explicit WatchedDetector(const DetectorConfig& config, bool watch = true);
    ~WatchedDetector();
    WatchedDetector(const WatchedDetector&) = delete;
    WatchedDetector& operator=(const WatchedDetector&) = delete;

    int bits_per_vector() const { return detector_.bits_per_vector(); }

    /// As Detector::run. Set `estimated` if the jobs' noise is from `estimate_noise`.
    Report
    run(std::vector<Job> jobs, const std::function<void()>& poll = {}, bool estimated = false);

    /// What the watch has found since this was last called; empty if all is well.
    std::string take_warning();

    /// The noise that the latest vectors show, over the stated one; none without a usable vector.
    std::optional<double> noise_ratio(const std::function<void()>& poll = {});

    /// The noise variance that all of the job's vectors show, whatever it states; none without a
    /// usable vector. Throws std::invalid_argument if there are fewer antennas than streams.
    std::optional<double> estimate_noise(const Job& job, const std::function<void()>& poll = {});

private:
    Detector detector_;
    std::unique_ptr<class CallWatch> watch_;
};

} // namespace gr::nagmcmc::kernel
