#pragma once

#include <gnuradio/nagmcmc/kernel/frame_format.h>

#include <memory>

namespace gr::nagmcmc::kernel {

constexpr int max_ofdm_antennas = 16;

struct FrameQuality {
    std::vector<double> evm_db;    ///< by stream: of zero-forcing, against its own decisions
    double condition_db = 0;       ///< the median over the carriers examined
    std::vector<Sample> equalised; ///< the zero-forcing estimates behind evm_db
};

struct ReceivedFrame {
    FrameHeader header;
    std::int64_t offset = 0;     ///< the frame's first sample, to within the prefix
    std::vector<Sample> vectors; ///< [symbol][data carrier][antenna]
    std::vector<Sample> h;       ///< [segment][data carrier][antenna][stream]
    int carriers = 0;
    int segment_symbols = 0; ///< that share a channel: all, unless the streams drift apart
    double noise_var = 0;    ///< the same on all antennas; the error of h is included
    double snr_db = 0;
    double carrier_offset = 0; ///< in carrier spacings
    double clock_ppm = 0;
    FrameQuality quality;
};

/// Finds frames in antenna streams and turns each into vectors with their channel.
/// It goes on searching during a payload, so a frame that was cut short hides no later one.
class OfdmDemodulator {
public:
    /// Throws std::invalid_argument.
    OfdmDemodulator(const FrameFormat& format, int antennas, Transform fft);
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

private:
    class State;

    FrameFormat format_;
    int antennas_;
    Transform fft_;
    std::unique_ptr<State> state_;
};

} // namespace gr::nagmcmc::kernel
