#include <gnuradio/nagmcmc/kernel/detector.h>

#include "numerics/arguments.h"
#include "worker.h"

#include <future>
#include <mutex>

namespace gr::nagmcmc::kernel {
namespace {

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
            hand.push_back({ job.channel,
                             count,
                             job.y.from(dealt_),
                             job.prior.from(dealt_),
                             job.llr.from(dealt_),
                             job.bits.from(dealt_) });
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
    }

private:
    const std::vector<Job>& jobs_;
    std::mutex mutex_;
    std::size_t next_ = 0;
    std::size_t dealt_ = 0;
};

Report work(Worker& worker, Dealer& dealer, const std::function<void()>& poll)
{
    Report report;
    std::vector<Job> hand;
    worker.reset();
    while (dealer.deal(worker.capacity(), hand)) {
        for (const Job& job : hand) {
            worker.detect(job, report);
        }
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
        "noise_var is negative, NaN or infinite",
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

Detector::Detector(const DetectorConfig& config)
    : config_(config), constellation_(config.order, config.labeling)
{
    in_range("nt", config.nt, 1, max_streams);
    in_range("nr", config.nr, 1, max_antennas);
    in_range("threads", config.threads, 1, 256);
    for (int i = 0; i < config.threads; ++i) {
        workers_.push_back(std::make_unique<Worker>(config_, constellation_));
    }
}

Detector::~Detector() = default;

Report Detector::run(const std::vector<Job>& jobs, const std::function<void()>& poll)
{
    std::size_t vectors = 0;
    for (const Job& job : jobs) {
        vectors += job.count;
    }
    // Starting a thread costs about as much as one hand of vectors.
    const std::size_t threads = std::min(workers_.size(), vectors / workers_[0]->capacity());

    Dealer dealer(jobs);
    std::vector<std::future<Report>> helpers;
    try {
        for (std::size_t i = 1; i < threads; ++i) {
            helpers.push_back(
                std::async(std::launch::async, [&, i] { return work(*workers_[i], dealer, {}); }));
        }
        Report report = work(*workers_[0], dealer, poll);
        for (auto& helper : helpers) {
            report += helper.get();
        }
        return report;
    } catch (...) {
        dealer.cancel();
        throw;
    }
}

} // namespace gr::nagmcmc::kernel
