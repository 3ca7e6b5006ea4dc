#include <gnuradio/nagmcmc/kernel/detector.h>

#include "numerics/arguments.h"
#include "points/translator.h"

#include <atomic>
#include <future>
#include <mutex>

namespace gr::nagmcmc::kernel {
namespace {

constexpr std::chrono::milliseconds poll_interval(10);

/// Deals the jobs out to threads, a few vectors at a time.
class Dealer {
public:
    explicit Dealer(const std::vector<Job>& jobs) : jobs_(jobs) {}

    /// Replaces `hand` with jobs of up to `vectors` vectors in all. False when none are left.
    bool deal(std::size_t vectors, std::vector<Job>& hand)
    {
        const std::lock_guard lock(mutex_);
        hand.clear();
        while (vectors > 0 && next_ < jobs_.size()) {
            const Job& job = jobs_[next_];
            const std::size_t count = std::min(vectors, job.count - dealt_);
            hand.push_back(job.part(dealt_, count));
            vectors -= count;
            dealt_ += count;
            if (dealt_ == job.count) {
                ++next_;
                dealt_ = 0;
            }
        }
        return !hand.empty();
    }

    void cancel()
    {
        const std::lock_guard lock(mutex_);
        next_ = jobs_.size();
        cancelled_ = true;
    }

    bool cancelled() const { return cancelled_; }

private:
    const std::vector<Job>& jobs_;
    std::mutex mutex_;
    std::size_t next_ = 0;
    std::size_t dealt_ = 0;
    std::atomic<bool> cancelled_{ false };
};

Report
work(Translator& worker, Dealer& dealer, std::size_t hand_size, const std::function<void()>& poll)
{
    Report report;
    std::vector<Job> hand;
    worker.start(poll);
    while (dealer.deal(hand_size, hand)) {
        worker.detect(hand, report);
        if (poll) {
            poll();
        }
    }
    return report;
}

} // namespace

const char* describe(Fault fault)
{
    static constexpr std::array<const char*, fault_kinds> causes{
        "no fault",
        "no usable channel estimate has arrived",
        "H holds NaN or infinity",
        "noise_var is negative, NaN or infinite; it is a linear power, not dB",
        "noise_cov is not a finite, Hermitian, positive semi-definite matrix",
        "H is singular, so zf cannot invert it; mmse and the other detectors can use it",
        "y holds NaN or infinity",
        "prior holds NaN",
    };
    return causes.at(static_cast<std::size_t>(fault));
}

Report& Report::operator+=(const Report& other)
{
    iterations += other.iterations;
    overruns += other.overruns;
    for (std::size_t kind = 0; kind < fault_kinds; ++kind) {
        vectors[kind] += other.vectors[kind];
    }
    return *this;
}

Modulation DetectorConfig::modulation() const
{
    in_range("nt", nt, 1, max_streams);
    if (!constellations.empty()) {
        return Modulation::of(nt, constellations);
    }
    return { nt, orders.empty() ? std::vector{ order } : orders, labeling };
}

Detector::Detector(const DetectorConfig& config) : config_(config), modulation_(config.modulation())
{
    in_range("nr", config.nr, 1, max_antennas);
    in_range("threads", config.threads, 1, 256);
    for (int i = 0; i < config.threads; ++i) {
        workers_.push_back(std::make_unique<Translator>(config_, modulation_));
    }
}

Detector::~Detector() = default;

Report Detector::run(const std::vector<Job>& jobs, const std::function<void()>& poll)
{
    std::size_t vectors = 0;
    for (const Job& job : jobs) {
        vectors += job.count;
    }
    const Translator& first = *workers_[0];
    const std::size_t threads = std::min(workers_.size(), vectors / first.grain());
    // Several hands for each thread even out their loads, as some vectors take far longer.
    constexpr std::size_t hands_per_thread = 4;
    const std::size_t share =
        threads > 1 ? std::max(vectors / (threads * hands_per_thread), first.grain()) : vectors;
    const std::size_t hand_size = std::clamp<std::size_t>(share, 1, first.capacity());

    Dealer dealer(jobs);
    const std::function<void()> follow_caller = [&] {
        if (dealer.cancelled()) {
            throw std::runtime_error("the run was abandoned");
        }
    };
    std::vector<std::future<Report>> helpers;
    try {
        for (std::size_t i = 1; i < threads; ++i) {
            helpers.push_back(std::async(std::launch::async, [&, i] {
                return work(*workers_[i], dealer, hand_size, follow_caller);
            }));
        }
        Report report = work(*workers_[0], dealer, hand_size, poll);
        for (auto& helper : helpers) {
            while (poll && helper.wait_for(poll_interval) != std::future_status::ready) {
                poll();
            }
            report += helper.get();
        }
        return report;
    } catch (...) {
        dealer.cancel();
        throw;
    }
}

} // namespace gr::nagmcmc::kernel
