#include <gnuradio/nagmcmc/kernel/watched_detector.h>

#include "noise_correction.h"
#include "picker.h"

#include <utility>

namespace gr::nagmcmc::kernel {
namespace {

/// Adds up to `wanted` of the `total` vectors to `kept`.
void pick(const std::vector<Job>& jobs, std::size_t total, std::size_t wanted, KeptVectors& kept)
{
    Picker picker(total, wanted, 0);
    for (const Job& job : jobs) {
        picker.pass(job.count, [&](std::size_t i) { kept.add(job.channel_of(i), job.y[i]); });
    }
}

} // namespace

/// The watch for vectors that come in calls. Unlike a StreamWatch it sees a call before it is
/// detected, and it pools calls that are too small to judge.
class CallWatch {
public:
    CallWatch(const DetectorConfig& config, bool active)
        : watch(config),
          active_(active),
          correction_(config, watch),
          latest_(config),
          pooled_(config)
    {
    }

    /// Returns the factor on the stated noise of these jobs.
    double inspect(const std::vector<Job>& jobs, bool estimated)
    {
        std::size_t total = 0;
        for (const Job& job : jobs) {
            total += job.count;
        }
        watch.earn(total);
        unchecked_ += total;
        std::string found;
        if (keep(jobs, total, estimated) && active_ && unchecked_ >= check_gap) {
            found = estimated ? watch.check_estimated(latest_) : watch.check(latest_, announced_);
            unchecked_ = 0;
        }
        const bool corrects = active_ && !estimated && total > 0 && jobs[0].llr;
        if (corrects) {
            follow_stated_noise(jobs, total);
            correction_.skip(total);
            if (correction_.listening()) {
                pick(jobs, total, correction_.room(), correction_.pool());
                correction_.judge();
            }
            if (correction_.factor() < 1 && !std::exchange(announced_, true)) {
                found = correction_.announce(found);
            }
        }
        warning = found.empty() ? warning : found;
        return corrects ? correction_.factor() : 1;
    }

    const KeptVectors& latest() const { return latest_.size() > 0 ? latest_ : pooled_; }

    NoiseWatch watch;
    std::string warning;

private:
    static constexpr std::size_t check_gap = 1500;

    /// What the watch has found of one stated noise says nothing of another.
    void follow_stated_noise(const std::vector<Job>& jobs, std::size_t total)
    {
        constexpr std::size_t samples = 16;
        double stated = 0;
        Picker picker(total, samples, 0);
        for (const Job& job : jobs) {
            picker.pass(job.count, [&](std::size_t i) {
                const Channel channel = job.channel_of(i);
                stated += channel.noise_factor *
                          (channel.noise_cov ? channel.noise_cov[0].real() : channel.noise_var);
            });
        }
        stated /= static_cast<double>(std::min(total, samples));
        constexpr double leeway = 1.3;
        const bool risen = stated > leeway * stated_;
        if (correction_.factor() < 1 && (risen || leeway * stated < stated_)) {
            correction_.restart();
        } else if (risen && total >= NoiseWatch::fewest_vectors) {
            correction_.skip(SIZE_MAX);
        }
        stated_ = correction_.pause() <= total ? stated : stated_;
    }

    /// Returns whether latest_ is new.
    bool keep(const std::vector<Job>& jobs, std::size_t total, bool estimated)
    {
        const bool alone = total >= NoiseWatch::fewest_vectors;
        if (alone || estimated) {
            pooled_.clear();
        }
        pick(jobs, total, watch.vectors_wanted(), pooled_);
        if (!alone && pooled_.size() < watch.vectors_wanted()) {
            return false;
        }
        std::swap(pooled_, latest_);
        pooled_.clear();
        return true;
    }

    bool active_;
    bool announced_ = false; ///< the user has been told of a correction
    NoiseCorrection correction_;
    double stated_ = 0; ///< the mean noise of the latest call that it has listened to
    KeptVectors latest_;
    KeptVectors pooled_;
    std::size_t unchecked_ = check_gap;
};

WatchedDetector::WatchedDetector(const DetectorConfig& config, bool watch)
    : detector_(config), watch_(std::make_unique<CallWatch>(config, watch))
{
}

WatchedDetector::~WatchedDetector() = default;

Report
WatchedDetector::run(std::vector<Job> jobs, const std::function<void()>& poll, bool estimated)
{
    watch_->watch.listen(poll);
    const double factor = watch_->inspect(jobs, estimated);
    for (Job& job : jobs) {
        job.channel.noise_factor *= factor;
    }
    return detector_.run(jobs, poll);
}

std::string WatchedDetector::take_warning() { return std::exchange(watch_->warning, {}); }

std::optional<double> WatchedDetector::noise_ratio(const std::function<void()>& poll)
{
    watch_->watch.listen(poll);
    return watch_->watch.ratio(watch_->latest());
}

std::optional<double> WatchedDetector::estimate_noise(const Job& job,
                                                      const std::function<void()>& poll)
{
    const DetectorConfig& config = detector_.config();
    NoiseWatch::require_estimable(config.nt, config.nr);
    KeptVectors all(config);
    pick({ job }, job.count, job.count, all);
    watch_->watch.listen(poll);
    return watch_->watch.estimate(all, {}, 0);
}

} // namespace gr::nagmcmc::kernel
