#include "stream_watch.h"

#include <cmath>
#include <utility>

namespace gr::nagmcmc::kernel {

namespace {

/// In vectors. It takes two windows for the estimate to follow a step in the noise.
constexpr std::size_t estimate_window = 192;
constexpr std::size_t shortest_gap = 2048;
constexpr std::size_t longest_gap = 1 << 17;

} // namespace

StreamWatch::StreamWatch(const DetectorConfig& config, bool active, std::function<void()> poll)
    : active_(active), poll_(std::move(poll)), latest_(config)
{
    reconfigure(config);
    wanted_ = current_->watch.vectors_wanted();
    restart();
}

void StreamWatch::reconfigure(const DetectorConfig& config)
{
    constexpr std::size_t most_modes = 16;
    const std::lock_guard lock(mutex_);
    if (modes_.size() == most_modes && modes_.count(config.orders) == 0) {
        modes_.clear();
        latest_mode_ = nullptr;
    }
    current_ = &modes_.try_emplace(config.orders, config).first->second;
    current_->watch.listen(poll_);
    if (!current_->correction || !current_->correction->serves(config)) {
        current_->correction.emplace(config, current_->watch);
    }
}

void StreamWatch::restart()
{
    for (auto& entry : modes_) {
        entry.second.kept.clear();
        entry.second.correction->restart();
    }
    estimate_.reset();
    started_ = false;
    windows_ = until_check_ = check_gap_ = 0;
    start_window(estimating_ ? 1 : wanted_);
}

void StreamWatch::set_estimating(bool estimating)
{
    const bool running = started_;
    if (estimating != estimating_) {
        estimating_ = estimating;
        restart();
    }
    // A slider passes through wrong values on its way to the right one.
    if (!estimating && running) {
        until_check_ = longest_gap / 2;
        for (auto& entry : modes_) {
            entry.second.correction->restart();
        }
    }
}

double StreamWatch::noise_ratio()
{
    const std::lock_guard lock(mutex_);
    return latest_mode_ != nullptr ? latest_mode_->watch.ratio(latest_).value_or(NAN) : NAN;
}

std::size_t StreamWatch::room() const
{
    const NoiseCorrection& correction = *current_->correction;
    const std::size_t until_judged =
        correction.listening() ? correction.lacking() : correction.pause();
    return std::min<std::size_t>(picker_.left(), corrects() ? until_judged : SIZE_MAX);
}

std::string StreamWatch::passed(std::size_t count)
{
    const std::lock_guard lock(mutex_);
    current_->watch.earn(count);
    std::string warning = picker_.left() == 0 ? end_window() : "";
    NoiseCorrection& correction = *current_->correction;
    if (corrects() && correction.listening()) {
        correction.judge();
        if (correction.factor() < 1 && !std::exchange(announced_, true)) {
            warning = correction.announce(warning);
        }
    } else {
        correction.skip(count);
    }
    return warning;
}

void StreamWatch::start_window(std::size_t length)
{
    window_ = length;
    picker_ = { length, wanted_, windows_++ };
}

std::string StreamWatch::end_window()
{
    Mode& mode = std::max_element(modes_.begin(), modes_.end(), [](const auto& a, const auto& b) {
                     return a.second.kept.size() < b.second.kept.size();
                 })->second;
    if (estimating_) {
        update_estimate(mode);
    }
    until_check_ -= std::min(until_check_, window_);
    const bool enough = mode.kept.size() >= std::max(NoiseWatch::fewest_vectors, wanted_ / 3);
    std::string warning = active_ && until_check_ == 0 && enough ? check(mode) : "";
    // Where the orders change often, it may take several windows to keep enough of one.
    if (estimating_ || enough) {
        std::swap(mode.kept, latest_);
        latest_mode_ = &mode;
        for (auto& entry : modes_) {
            entry.second.kept.clear();
        }
    }
    // The first windows are short, so that the first vectors get an estimate too.
    const std::size_t longest = estimating_ || !enough ? estimate_window : shortest_gap;
    start_window(!estimating_ ? longest : estimate_ ? std::min(2 * window_, longest) : 1);
    return warning;
}

std::string StreamWatch::check(Mode& mode)
{
    const bool estimated = estimating_ && !mode.kept.coloured();
    std::string warning =
        estimated ? mode.watch.check_estimated(mode.kept) : mode.watch.check(mode.kept, announced_);
    // Looking for a mistake takes far longer than a glance, so it is done ever more seldom.
    const bool costly = estimated || !warning.empty();
    until_check_ = check_gap_ = std::clamp(costly ? 2 * check_gap_ : 0, shortest_gap, longest_gap);
    return warning;
}

/// Averages the logarithm over a few windows, but starts afresh after a jump that chance cannot
/// explain.
void StreamWatch::update_estimate(Mode& mode)
{
    constexpr double windows_averaged = 4;
    constexpr double jump_deviations = 5;
    const std::optional<double> found = mode.watch.estimate(mode.kept, estimate_, windows_);
    if (!found) {
        return;
    }
    const double samples = static_cast<double>(mode.kept.size()) * mode.kept.nr();
    const double change = std::log(*found / estimate_.value_or(*found));
    if (!estimate_ || std::abs(change) > jump_deviations / std::sqrt(samples)) {
        memory_ = 0;
    }
    memory_ = std::min(memory_ + samples,
                       windows_averaged * static_cast<double>(wanted_) * mode.kept.nr());
    estimate_ = *found * std::exp(change * (samples / memory_ - 1));
}

} // namespace gr::nagmcmc::kernel
