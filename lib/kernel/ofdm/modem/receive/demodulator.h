#pragma once

#include <gnuradio/nagmcmc/kernel/frame_format.h>

#include "findings.h"
#include "frame_quality.h"

#include <memory>

namespace gr::nagmcmc::kernel {

struct ReceivedFrame {
    FrameHeader header;
    std::int64_t offset = 0; ///< the frame's first sample, to within the prefix
    Payload payload;         ///< its symbols can be read until the next `pop` or `reset`
    bool refined = false;    ///< whether it needed the costly path
    FrameQuality quality;
    Findings findings;
};

/// Finds frames in antenna streams and turns each into vectors with their channel.
/// It goes on searching during a payload, so a frame that was cut short hides no later one.
class OfdmDemodulator {
public:
    /// `detector` has the number of antennas, and the algorithm whose decisions follow a difficult
    /// frame. `make_fft` gives a transform of any size. Throws std::invalid_argument.
    OfdmDemodulator(const FrameFormat& format,
                    const DetectorConfig& detector,
                    const std::function<Transform(int)>& make_fft);
    ~OfdmDemodulator();
    OfdmDemodulator(const OfdmDemodulator&) = delete;
    OfdmDemodulator& operator=(const OfdmDemodulator&) = delete;

    /// Returns the number of samples that were not finite, and count as zeros.
    int push(const Sample* const* antennas, int count);
    /// A new stream starts, at offset 0.
    void reset();
    /// The stream has ended: lets the search see past its last frame.
    void finish();
    /// The next frame whose samples have all come. Throws std::invalid_argument for one whose
    /// header the format does not allow; the call after that goes on behind it.
    std::optional<ReceivedFrame> pop();

    /// See kernel::detector_view.
    std::vector<Sample> detector_view(const ReceivedFrame& frame);
    /// Since the last call: the frames whose training fields were clear, but whose header failed.
    int take_header_failures();
    /// No later frame will start before this sample.
    std::int64_t horizon() const;
    /// Whether a frame's header has come, but not yet all of its payload.
    bool inside_frame() const;

private:
    class State;

    FrameFormat format_;
    int antennas_;
    Transform fft_;
    Transform long_fft_;
    SoftDetector detector_;
    std::unique_ptr<State> state_;
};

} // namespace gr::nagmcmc::kernel
