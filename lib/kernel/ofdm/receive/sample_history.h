#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>

namespace gr::nagmcmc::kernel {

/// A sample's place in the received stream.
using Time = std::int64_t;

/// The recent samples of every antenna. Zeros stand before the stream's start.
class SampleHistory {
public:
    SampleHistory(int antennas, int lead_in)
        : streams_(antennas, std::vector<Sample>(lead_in)), first_(-lead_in)
    {
    }

    int antennas() const { return static_cast<int>(streams_.size()); }
    Time end() const { return first_ + static_cast<Time>(streams_[0].size()); }
    const Sample* at(int antenna, Time time) const { return &streams_[antenna][time - first_]; }

    /// Copies (sample, antenna) from `first` up to `end`.
    void copy(Time first, Time end, Eigen::MatrixXcf& out) const
    {
        out.resize(end - first, antennas());
        for (int r = 0; r < antennas(); ++r) {
            std::copy_n(at(r, first), end - first, out.col(r).data());
        }
    }

    /// Parts that are not finite, or whose squares would not be, become zeros. Returns how many.
    int append(const Sample* const* antennas, int count)
    {
        int spoilt = 0;
        for (auto& stream : streams_) {
            stream.insert(stream.end(), *antennas, *antennas + count);
            ++antennas;
            auto* parts = reinterpret_cast<float*>(stream.data() + stream.size() - count);
            for (int i = 0; i < 2 * count; ++i) {
                const bool usable = std::abs(parts[i]) < 1e15F;
                parts[i] = usable ? parts[i] : 0;
                spoilt += usable ? 0 : 1;
            }
        }
        return spoilt;
    }

    /// Samples before `time` may go. They go in bulk, so that each is moved once at most.
    void release(Time time)
    {
        if (time - first_ > end() - time) {
            for (auto& stream : streams_) {
                stream.erase(stream.begin(), stream.begin() + (time - first_));
            }
            first_ = time;
        }
    }

private:
    std::vector<std::vector<Sample>> streams_;
    Time first_;
};

} // namespace gr::nagmcmc::kernel
