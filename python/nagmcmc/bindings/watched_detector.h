#pragma once

#include "bindings.h"
#include "detection/watch/noise_watch.h"
#include "detection/watch/picker.h"

namespace gr::nagmcmc {

/// A Detector, and the watch on a few vectors of its latest call.
class WatchedDetector : public kernel::Detector {
public:
    WatchedDetector(const kernel::DetectorConfig& config, bool warns)
        : Detector(config), watch_(config), kept_(config.nt, config.nr), warns_(warns)
    {
    }

    /// Starts a call on this many vectors, which may come in several parts.
    void begin(std::size_t vectors)
    {
        kept_.clear();
        picker_ = { vectors, watch_.vectors_wanted(), 0 };
        unchecked_ += vectors;
    }

    void keep_from(const kernel::Job& job)
    {
        picker_.pass(job.count, [&](std::size_t i) { kept_.add(job.channel_of(i), job.y[i]); });
    }

    /// Returns a warning on the call, or nothing. A run of short calls is checked now and then.
    std::string check(bool estimated)
    {
        if (!warns_ || unchecked_ < check_gap ||
            kept_.size() < kernel::NoiseWatch::fewest_vectors) {
            return {};
        }
        const py::gil_scoped_release release;
        watch_.listen(signal_poll());
        std::string warning = estimated ? watch_.check_estimated(kept_) : watch_.check(kept_);
        unchecked_ = 0;
        return warning;
    }

    std::optional<double> noise_ratio()
    {
        const py::gil_scoped_release release;
        watch_.listen(signal_poll());
        return watch_.ratio(kept_);
    }

    std::optional<double> estimate_noise(const Array<kernel::Sample>& y,
                                         const Array<kernel::Sample>& h)
    {
        kernel::NoiseWatch::require_estimable(kept_.nt(), kept_.nr());
        kernel::KeptVectors given(kept_.nt(), kept_.nr());
        for (py::ssize_t i = 0; i < y.shape(0); ++i) {
            given.add({ h.data(i) }, y.data(i));
        }
        const py::gil_scoped_release release;
        watch_.listen(signal_poll());
        return watch_.estimate(given, {}, 0);
    }

private:
    static constexpr std::size_t check_gap = 1500;

    kernel::NoiseWatch watch_;
    kernel::KeptVectors kept_;
    bool warns_;
    kernel::Picker picker_{ 0, 0, 0 };
    std::size_t unchecked_ = check_gap;
};

} // namespace gr::nagmcmc
