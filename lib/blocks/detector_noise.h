// The noise of the blocks that detect: what the user states, and what the watch finds.
#pragma once

#include "channel_tracker.h"
#include "detector_counts.h"
#include "kernel/detection/watch/stream_watch.h"

#include <boost/thread/thread.hpp>

#include <atomic>

namespace gr::nagmcmc {

/// `Interface` is a detector_block.
template <class Interface>
class DetectorNoise : public DetectorCounts<Interface> {
public:
    void set_noise_var(double noise_var) final { noise_var_ = new_noise_var_ = checked(noise_var); }
    void estimate_noise() final
    {
        kernel::NoiseWatch::require_estimable(nt_, nr_);
        new_noise_var_ = estimated;
        noise_var_ = NAN;
    }
    double noise_var() const final { return noise_var_; }
    double noise_ratio() final { return watch_.noise_ratio(); }

protected:
    DetectorNoise(const kernel::DetectorConfig& config, const detector_block::inputs& layout)
        : nt_(config.nt),
          nr_(config.nr),
          // stop() interrupts the thread, and must not wait for a check.
          watch_(config, layout.watch, boost::this_thread::interruption_point),
          noise_var_(checked(layout.noise_var))
    {
        if (layout.estimate_noise) {
            estimate_noise();
        }
    }

    /// Takes over what the setters have left since the last call.
    void adopt_noise(ChannelTracker& tracker)
    {
        if (const double noise_var = new_noise_var_.exchange(unchanged); noise_var != unchanged) {
            tracker.set_noise_var(std::max(noise_var, 0.0));
            tracker.ignore_variances(noise_var == estimated);
            watch_.set_estimating(noise_var == estimated);
        }
    }

    /// Calls on_span(first, end) for pieces of the vectors [first, end), within which the watch's
    /// estimate stays the same. keep(index, kept) adds a vector that the watch wants to see.
    template <class OnSpan, class Keep>
    void watch_span(std::size_t first, std::size_t end, OnSpan on_span, Keep keep)
    {
        while (first < end) {
            const std::size_t length = std::min(end - first, watch_.room());
            // The first estimate has no earlier vectors to go by, so it takes the vector itself.
            const bool first_estimate = watch_.estimating() && !watch_.noise_var();
            if (first_estimate) {
                watch(first, length, keep);
            }
            on_span(first, first + length);
            if (!first_estimate) {
                watch(first, length, keep);
            }
            first += length;
        }
    }

    /// `channel`, with the watch's estimate of the noise, or its correction, if there is one.
    kernel::Channel with_estimate(kernel::Channel channel)
    {
        channel.noise_var = watch_.noise_var().value_or(channel.noise_var);
        channel.noise_factor = watch_.noise_factor();
        return channel;
    }

    /// Makes noise_var() give this channel's noise.
    void show_noise(const kernel::Channel& channel)
    {
        double trace = 0;
        for (std::ptrdiff_t r = 0; channel.noise_cov != nullptr && r < nr_; ++r) {
            trace += channel.noise_cov[r * (nr_ + 1)].real();
        }
        noise_var_ =
            channel.noise_factor * (channel.noise_cov != nullptr ? trace / nr_ : channel.noise_var);
    }

    const int nt_;
    const int nr_;
    kernel::StreamWatch watch_;

private:
    /// Values of new_noise_var_ that are no variance.
    static constexpr double unchanged = -1;
    static constexpr double estimated = -2;

    static double checked(double value) { return kernel::in_range("noise_var", value, 0, 1e300); }

    template <class Keep>
    void watch(std::size_t first, std::size_t count, Keep keep)
    {
        const std::string warning = watch_.pass(
            count, [&](std::size_t i, kernel::KeptVectors& kept) { keep(first + i, kept); });
        if (!warning.empty()) {
            this->log_.warn("residuals", warning);
        }
    }

    std::atomic<double> new_noise_var_{ unchanged };
    std::atomic<double> noise_var_;
};

} // namespace gr::nagmcmc
