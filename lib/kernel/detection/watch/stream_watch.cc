#include "stream_watch.h"

#include <cmath>

namespace gr::nagmcmc::kernel {

namespace {

/// With up to 128 vectors kept, the estimate has followed a step 384 vectors later.
constexpr std::size_t estimate_window = 256;
constexpr std::size_t shortest_gap = 2048;
constexpr std::size_t longest_gap = 1 << 17;

} // namespace

StreamWatch::StreamWatch(const DetectorConfig& config, bool warns)
    : warns_(warns), kept_(config.nt, config.nr), latest_(kept_)
{
    reconfigure(config);
    wanted_ = window_ = watch_->vectors_wanted();
}

void StreamWatch::reconfigure(const DetectorConfig& config)
{
    constexpr std::size_t most_watches = 16;
    const std::lock_guard lock(mutex_);
    if (estimating_) {
        update_estimate();
    }
    kept_.clear();
    if (watches_.size() == most_watches) {
        watches_.clear();
        latest_watch_ = nullptr;
    }
    watch_ = &watches_.try_emplace(config.orders, config).first->second;
}

void StreamWatch::set_estimating(bool estimating)
{
    if (estimating != estimating_) {
        estimating_ = estimating;
        estimate_.reset();
        kept_.clear();
        position_ = until_check_ = check_gap_ = 0;
        window_ = estimating ? 1 : wanted_;
    }
    // A slider passes through wrong values on its way to the right one.
    if (!estimating && started_) {
        until_check_ = longest_gap / 2;
    }
}

double StreamWatch::noise_ratio()
{
    const std::lock_guard lock(mutex_);
    return latest_watch_ != nullptr ? latest_watch_->ratio(latest_).value_or(NAN) : NAN;
}

std::string StreamWatch::end_window()
{
    const std::lock_guard lock(mutex_);
    if (estimating_) {
        update_estimate();
    }
    std::string warning;
    until_check_ -= std::min(until_check_, window_);
    if (warns_ && until_check_ == 0 && (!estimating_ || window_ == estimate_window)) {
        warning = estimating_ ? watch_->check_estimated(kept_) : watch_->check(kept_);
        // Looking for a mistake takes far longer than a glance, so it is done ever more seldom.
        const bool costly = estimating_ || !warning.empty();
        until_check_ = check_gap_ =
            std::clamp(costly ? 2 * check_gap_ : 0, shortest_gap, longest_gap);
    }
    std::swap(kept_, latest_);
    latest_watch_ = watch_;
    kept_.clear();
    position_ = 0;
    // The first windows are short, so that the first vectors get an estimate too.
    window_ = !estimating_ ? shortest_gap : estimate_ ? std::min(2 * window_, estimate_window) : 1;
    return warning;
}

/// Averages the logarithm over a few windows, but starts afresh after a jump that chance cannot
/// explain.
void StreamWatch::update_estimate()
{
    constexpr double windows_averaged = 4;
    constexpr double jump_deviations = 5;
    const std::optional<double> found = watch_->estimate(kept_, estimate_, updates_);
    if (!found) {
        return;
    }
    ++updates_;
    const double samples = static_cast<double>(kept_.size()) * kept_.nr();
    const double change = std::log(*found / estimate_.value_or(*found));
    if (!estimate_ || std::abs(change) > jump_deviations / std::sqrt(samples)) {
        memory_ = 0;
    }
    memory_ =
        std::min(memory_ + samples, windows_averaged * static_cast<double>(wanted_) * kept_.nr());
    estimate_ = *found * std::exp(change * (samples / memory_ - 1));
}

} // namespace gr::nagmcmc::kernel
