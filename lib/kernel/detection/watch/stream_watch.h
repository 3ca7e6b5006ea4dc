#pragma once

#include "noise_watch.h"

#include <mutex>

namespace gr::nagmcmc::kernel {

/// The watch, and the running estimate of the noise, for an endless stream of vectors.
///
/// It cuts the stream into windows by counting vectors, and keeps the last few of each window. So
/// its results do not depend on how the stream arrives in buffers.
class StreamWatch {
public:
    StreamWatch(const DetectorConfig& config, bool warns);

    /// The orders have changed.
    void reconfigure(const DetectorConfig& config);
    /// The user has set the noise variance, or has asked for its estimate.
    void set_estimating(bool estimating);
    bool estimating() const { return estimating_; }
    /// The estimate for the next vectors; none before the first usable vector.
    std::optional<double> noise_var() const { return estimate_; }

    /// How many vectors `pass` can take at once.
    std::size_t room() const { return window_ - position_; }
    /// Goes past `count` vectors. keep(i, kept) must add the i-th of them to `kept`.
    /// Returns a warning, or nothing.
    template <class Keep>
    std::string pass(std::size_t count, const Keep& keep)
    {
        const std::size_t skipped = room() - std::min(room(), wanted_);
        for (std::size_t i = skipped; i < count; ++i) {
            keep(i, kept_);
        }
        started_ = true;
        position_ += count;
        return position_ == window_ ? end_window() : std::string();
    }

    /// Of the latest window; NaN before the first. Any thread may call it.
    double noise_ratio();

private:
    std::string end_window();
    void update_estimate();

    const bool warns_;
    std::mutex mutex_;                               ///< guards the watches and `latest_`
    std::map<std::vector<int>, NoiseWatch> watches_; ///< by orders
    NoiseWatch* watch_ = nullptr;
    NoiseWatch* latest_watch_ = nullptr;
    std::size_t wanted_ = 0;
    KeptVectors kept_;
    KeptVectors latest_;

    bool started_ = false;
    std::size_t window_ = 0;
    std::size_t position_ = 0;
    std::size_t until_check_ = 0;
    std::size_t check_gap_ = 0;

    bool estimating_ = false;
    std::optional<double> estimate_;
    double memory_ = 0; ///< the samples that the estimate counts as
    std::uint64_t updates_ = 0;
};

} // namespace gr::nagmcmc::kernel
