// What the blocks that detect tell their users: counts, and warnings about vectors.
#pragma once

#include <gnuradio/nagmcmc/kernel/detector.h>

#include "kernel/numerics/arguments.h"
#include "problem_log.h"

#include <numeric>

namespace gr::nagmcmc {

/// `Interface` is a detector_block.
template <class Interface>
class DetectorCounts : public Interface {
public:
    std::string last_error() const final { return log_.latest(); }
    std::uint64_t overruns() const final { return totals().overruns; }

    std::uint64_t erased_vectors() const final
    {
        const kernel::Report report = totals();
        return std::accumulate(report.vectors.begin() + 1, report.vectors.end(), std::uint64_t{});
    }

    double mean_iterations() const final
    {
        const kernel::Report report = totals();
        return static_cast<double>(report.iterations) /
               std::max(static_cast<double>(report.vectors[0]), 1.0);
    }

protected:
    void record(const kernel::Report& report)
    {
        // The vectors without a channel were reported when their tags were read.
        for (auto kind = static_cast<std::size_t>(kernel::Fault::channel);
             kind < kernel::fault_kinds;
             ++kind) {
            if (report.vectors[kind] > 0) {
                const char* cause = describe(static_cast<kernel::Fault>(kind));
                log_.warn(cause,
                          kernel::concat(cause,
                                         "; giving zero LLRs for ",
                                         report.vectors[kind],
                                         " vectors near offset ",
                                         this->nitems_read(0)));
            }
        }
        if (report.overruns > 0) {
            log_.warn("overrun",
                      "ml spent its node budget, so some LLRs are not exact; raise max_nodes");
        }
        const std::lock_guard lock(mutex_);
        totals_ += report;
    }

    ProblemLog log_{ this->d_logger };

private:
    kernel::Report totals() const
    {
        const std::lock_guard lock(mutex_);
        return totals_;
    }

    mutable std::mutex mutex_;
    kernel::Report totals_;
};

} // namespace gr::nagmcmc
