#pragma once

#include <gnuradio/logger.h>

#include <chrono>
#include <map>
#include <mutex>

namespace gr::nagmcmc {

/// A block's warnings and errors. The latest stays readable from any thread.
class ProblemLog {
public:
    explicit ProblemLog(logger_ptr logger) : logger_(std::move(logger)) {}

    /// Logs at most once a second for each `kind`, since a fault may hit every item.
    void warn(const std::string& kind, const std::string& message)
    {
        const auto now = std::chrono::steady_clock::now();
        const std::lock_guard lock(mutex_);
        latest_ = message;
        if (auto& quiet_until = quiet_until_[kind]; now >= quiet_until) {
            quiet_until = now + std::chrono::seconds(1);
            logger_->warn("{}", message);
        }
    }

    /// Returns work(), or WORK_DONE if it throws: an exception would hang the flowgraph.
    template <class Work>
    int guard(const Work& work)
    {
        try {
            return work();
        } catch (const std::exception& error) {
            return stop(error.what());
        }
    }

    /// Logs why the block ends the flowgraph, and returns WORK_DONE.
    int stop(const std::string& reason)
    {
        const std::lock_guard lock(mutex_);
        latest_ = reason;
        logger_->error("stopping: {}", latest_);
        return -1;
    }

    std::string latest() const
    {
        const std::lock_guard lock(mutex_);
        return latest_;
    }

private:
    logger_ptr logger_;
    mutable std::mutex mutex_;
    std::string latest_;
    std::map<std::string, std::chrono::steady_clock::time_point> quiet_until_;
};

} // namespace gr::nagmcmc
