#pragma once

#include "preamble.h"

#include <deque>

namespace gr::nagmcmc::kernel::wifi {

/// Finds the frames in antenna streams, and keeps their samples. The search goes on within a frame,
/// so one that is false or cut short hides no later one.
class Arrivals {
public:
    Arrivals(int antennas, int fft_size);

    int push(const Sample* const* antennas, int count) { return history_.append(antennas, count); }
    void finish() { stream_end_ = stream_end_.value_or(history_.end()); }
    /// The next frame whose samples have all come. The front end holds it until the next call.
    std::optional<Arrival> next();

    const FrontEnd& front_end() const { return front_end_; }
    Bands& bands() { return bands_; }
    std::uint64_t header_failures() const { return preambles_.failures(); }
    /// No later frame will start before this sample.
    Time horizon() const;

private:
    void acquire(const FrameSearch::Guess& guess);
    bool push_zeros();

    SampleHistory history_;
    FrontEnd front_end_;
    Bands bands_;
    FrameSearch search_;
    PreambleReader preambles_;
    std::optional<FrameSearch::Guess> guess_; ///< a likely start whose preamble has not all come
    std::deque<Arrival> waiting_;
    std::optional<Time> stream_end_;
};

} // namespace gr::nagmcmc::kernel::wifi
