#pragma once

#include "algorithm.h"
#include "whitener.h"

#include <optional>

namespace gr::nagmcmc::kernel {

/// One thread's detector. It screens, whitens and relabels, so that no algorithm has to.
class Worker {
public:
    Worker(const DetectorConfig& config, const Constellation& constellation);

    /// The most vectors in a job that `detect` takes: a fraction of a second's work at most.
    std::size_t capacity() const { return capacity_; }
    /// Forgets the channel, whose memory may have changed since.
    void reset() { channel_.reset(); }
    void detect(const Job& job, Report& report);

private:
    Fault prepare(const Channel& channel, bool new_covariance);
    Fault screen(const Job& job, std::size_t index) const;
    void detect_run(const Job& job, std::size_t first, std::size_t count, Report& report);
    void emit(const float* llr, const Job& job, std::size_t index) const;
    void emit_zeros(const Job& job, std::size_t index) const;

    Model model_;
    AlgorithmPtr algorithm_;
    Whitener whitener_;
    int nr_;
    int bits_;
    std::size_t capacity_;
    bool relabel_;
    std::vector<int> position_; ///< the user's index of each of the algorithm's bits

    std::optional<Channel> channel_;
    Fault channel_fault_ = Fault::none;
    bool covariance_usable_ = false;

    std::vector<Sample> white_h_;
    std::vector<Sample> white_y_;
    std::vector<float> prior_;
    std::vector<float> llr_;
};

} // namespace gr::nagmcmc::kernel
