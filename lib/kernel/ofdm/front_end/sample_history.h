#pragma once

#include "sample_loops.h"

#include <Eigen/Core>

#include <algorithm>

namespace gr::nagmcmc::kernel {

/// A sample's place in the received stream.
using Time = std::int64_t;

/// The recent samples of every antenna. Zeros stand before the stream's start.
class SampleHistory {
public:
    SampleHistory(int antennas, int lead_in)
        : streams_(Eigen::MatrixXcf::Zero(lead_in, antennas)), first_(-lead_in)
    {
    }

    int antennas() const { return static_cast<int>(streams_.cols()); }
    Time end() const { return end_; }
    const Sample* at(int antenna, Time time) const { return &streams_(time - first_, antenna); }

    /// Copies (sample, antenna) from `first` up to `end`.
    void copy(Time first, Time end, Eigen::MatrixXcf& out) const
    {
        out.resize(end - first, antennas());
        for (int r = 0; r < antennas(); ++r) {
            std::copy_n(at(r, first), end - first, out.col(r).data());
        }
    }

    /// Returns how many parts were not usable, and became zeros.
    int append(const Sample* const* antennas, int count)
    {
        const Time size = end_ - first_;
        if (size + count > streams_.rows()) {
            streams_.conservativeResize(2 * (size + count), Eigen::NoChange);
        }
        int spoilt = 0;
        for (int r = 0; r < this->antennas(); ++r) {
            spoilt += copy_usable(antennas[r], count, streams_.col(r).data() + size);
        }
        end_ += count;
        return spoilt;
    }

    /// Samples before `time` may go. They go in bulk, so that each is moved once at most.
    void release(Time time)
    {
        if (time - first_ > end() - time) {
            streams_.topRows(end_ - time) = streams_.middleRows(time - first_, end_ - time);
            first_ = time;
        }
    }

private:
    Eigen::MatrixXcf streams_; ///< (sample, antenna), with room to spare
    Time first_;
    Time end_ = 0;
};

} // namespace gr::nagmcmc::kernel
