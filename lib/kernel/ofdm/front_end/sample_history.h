#pragma once

#include "sample_loops.h"

#include <Eigen/Core>

#include <deque>

namespace gr::nagmcmc::kernel {

/// A sample's place in the received stream.
using Time = std::int64_t;

/// The recent samples of every antenna. Zeros stand before the stream's start.
///
/// The longest frame has 220 MB of samples, so its older ones can be packed into 16 bits, which is
/// as many as a radio's converters give.
class SampleHistory {
public:
    SampleHistory(int antennas, int lead_in);

    int antennas() const { return static_cast<int>(streams_.cols()); }
    Time end() const { return end_; }
    /// Of a sample that has not been packed.
    const Sample* at(int antenna, Time time) const { return &streams_(time - first_, antenna); }
    /// Copies (sample, antenna) from `first` up to `end`.
    void copy(Time first, Time end, Eigen::MatrixXcf& out) const;

    /// Returns how many parts were not usable, and became zeros.
    int append(const Sample* const* antennas, int count);
    /// Samples before `needed` may go, and the others before `exact` are packed.
    void release(Time needed, Time exact);

private:
    /// Chunks start at multiples of their length, and each antenna has its own scale in each.
    static constexpr int chunk_length = 256;
    struct Chunk {
        Eigen::ArrayXf units;
        Eigen::Array<std::int16_t, 2 * chunk_length, Eigen::Dynamic> parts;
    };

    Time packed_from() const
    {
        return exact_from_ - chunk_length * static_cast<Time>(packed_.size());
    }
    void pack_chunk();

    Time first_;
    Time exact_from_;
    Time end_ = 0;
    Eigen::MatrixXcf streams_; ///< (sample, antenna) from first_, with room to spare
    std::deque<Chunk> packed_; ///< up to exact_from_
};

} // namespace gr::nagmcmc::kernel
