#pragma once

#include "noise_correction.h"
#include "picker.h"

#include <mutex>

namespace gr::nagmcmc::kernel {

/// The watch, and the running estimate of the noise, for an endless stream of vectors.
///
/// It cuts the stream into windows by counting vectors, and keeps a few from each window. So its
/// results do not depend on how the stream arrives in buffers.
class StreamWatch {
public:
    /// Unless `active`, it only estimates. `poll` is as in Detector::run.
    StreamWatch(const DetectorConfig& config, bool active, std::function<void()> poll);

    /// The orders or the algorithm have changed.
    void reconfigure(const DetectorConfig& config);
    /// A new stream begins.
    void restart();
    /// The user has set the noise variance, or has asked for its estimate.
    void set_estimating(bool estimating);
    bool estimating() const { return estimating_; }
    /// The estimate for the next vectors; none before the first usable vector.
    std::optional<double> noise_var() const { return estimate_; }
    /// The factor on the stated noise of the next vectors.
    double noise_factor() const { return corrects() ? current_->correction->factor() : 1; }

    /// How many vectors `pass` can take at once.
    std::size_t room() const;
    /// Goes past `count` vectors. keep(i, kept) must add the i-th of them to `kept`.
    /// Returns a warning, or nothing.
    template <class Keep>
    std::string pass(std::size_t count, const Keep& keep)
    {
        started_ = true;
        picker_.pass(count, [&](std::size_t i) { keep(i, current_->kept); });
        if (corrects() && current_->correction->listening()) {
            for (std::size_t i = 0; i < count; ++i) {
                keep(i, current_->correction->pool());
            }
        }
        return passed(count);
    }

    /// Of the latest window; NaN before the first. Any thread may call it.
    double noise_ratio();

private:
    /// The vectors of one choice of orders.
    struct Mode {
        explicit Mode(const DetectorConfig& config) : watch(config), kept(config) {}

        NoiseWatch watch;
        KeptVectors kept;
        std::optional<NoiseCorrection> correction;
    };

    bool corrects() const { return active_ && !estimating_; }
    std::string passed(std::size_t count);
    void start_window(std::size_t length);
    std::string end_window();
    std::string check(Mode& mode);
    void update_estimate(Mode& mode);

    const bool active_;
    const std::function<void()> poll_;
    bool announced_ = false; ///< the user has been told of a correction
    std::mutex mutex_;       ///< guards the modes' watches, and the latest window
    std::map<std::vector<int>, Mode> modes_;
    Mode* current_ = nullptr;
    Mode* latest_mode_ = nullptr;
    KeptVectors latest_;
    std::size_t wanted_ = 0;

    bool started_ = false;
    Picker picker_{ 0, 0, 0 };
    std::uint64_t windows_ = 0;
    std::size_t window_ = 0;
    std::size_t until_check_ = 0;
    std::size_t check_gap_ = 0;

    bool estimating_ = false;
    std::optional<double> estimate_;
    double memory_ = 0; ///< the samples that the estimate counts as
};

} // namespace gr::nagmcmc::kernel
