#pragma once

#include "ofdm/search/frame_search.h"
#include "ofdm/search/timing.h"
#include "signal_reader.h"

namespace gr::nagmcmc::kernel::wifi {

/// A frame whose header holds.
struct Arrival {
    /// The shared stages put `state.start` half a guard interval before the channel's mean delay.
    Time offset() const { return state.start + Time{ long_guard / 2 } * scale; }
    /// The sample of the stream at a time of the frame, which counts at 20 MS/s.
    Time sample_at(int time) const { return offset() + Time{ time } * scale; }
    /// Whether the frame's own training fields can be read, and not only the legacy ones. Those of
    /// a 40 MHz frame lie in the middle only if half of it is outside the sampled band.
    bool legible() const
    {
        return header.lack.empty() && (header.mode.megahertz == 20 || centre != 0);
    }

    FrameState state;
    Header header;
    int centre;       ///< of the legacy fields that were read, in carriers from the middle
    int scale;        ///< the sample rate over 20 MS/s
    bool cut = false; ///< the stream ends inside it
};

/// Reads timing, offsets, noise and header off the fields that all formats share.
class PreambleReader {
public:
    PreambleReader(int fft_size, FrontEnd& front_end, Bands& bands);

    /// The history must hold from `lead` samples before the guess to `reach` after it.
    std::optional<Arrival> read(const FrameSearch::Guess& guess, const FrameSearch& search);
    /// Has the front end load the whole frame.
    void load(Arrival& arrival);

    int lead() const { return (idle_ffts + 3) * fft_size_; }
    int reach() const { return Header::training_start * fft_size_ / fft_length; }
    /// The history must reach so far for `load`. That leaves room for the clock's drift.
    Time end_of(const Arrival& arrival) const
    {
        return arrival.sample_at(arrival.header.duration + long_guard);
    }
    std::uint64_t failures() const { return failures_; }

private:
    /// The idle time before a frame that helps to fit its tones, in FFTs.
    static constexpr int idle_ffts = 4;

    std::optional<Arrival> read_at(FrameState frame, Time end, bool& certain);
    void measure_rough_offset(FrameState& frame) const;
    void measure_channel(const Band& band, FrameState& frame);

    int fft_size_;
    FrontEnd& front_end_;
    Bands& bands_;
    Eigen::VectorXf idle_;          ///< by bin: 1 where the short training field is empty
    std::map<int, Timing> timings_; ///< by the centre of each place where a frame may lie
    SignalReader signals_;
    std::uint64_t failures_ = 0;
};

} // namespace gr::nagmcmc::kernel::wifi
