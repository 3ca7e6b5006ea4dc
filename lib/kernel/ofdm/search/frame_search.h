#pragma once

#include "background.h"
#include "lag_sums.h"
#include "ofdm/front_end/frame_state.h"

#include <optional>

namespace gr::nagmcmc::kernel {

/// Finds where a frame may start, from the repetition in its training fields (after Schmidl and
/// Cox), on all antennas together.
/// Between frames it studies the background, and searches through its tones and interferers.
class FrameSearch {
public:
    struct Guess {
        Time start;    ///< to within about a quarter of an FFT
        double height; ///< of the repetition, from 0 to 1
        bool whitened; ///< whether it showed best behind the background's whitener
    };

    /// The training fields that start a frame. Each is 2.5 FFTs long, as in 802.11a.
    struct Preamble {
        int fft_size;
        bool short_field; ///< it repeats after a quarter of an FFT; a long one after a whole FFT
        int fields;       ///< how many of them follow each other
        bool checked;     ///< a header's check will weed out false starts
        /// The background is studied less and less often while nothing shows, up to a pause of so
        /// many blocks. A longer one saves time, but a new tone is then learnt later.
        int longest_pause = 2;
    };

    /// `long_fft` has `block_ffts` times the points of the frame's FFT.
    FrameSearch(const Preamble& preamble, int antennas, Transform long_fft);

    /// The next likely start; none if samples run out.
    std::optional<Guess> next(const SampleHistory& history);
    /// A frame was found. No other starts before its payload, and the air is not idle until `end`.
    void found(Time payload, Time end);

    /// What the background tells of a frame on so many streams. Its idle time is cut to so many
    /// FFTs.
    FrameState start_frame(const Guess& guess, int idle_ffts, int streams) const;
    /// No start before this will be reported, and no earlier sample studied.
    Time horizon() const { return std::min(settled(), block_start_); }

    /// The background is studied in blocks of so many FFTs.
    static constexpr int block_ffts = 4;

private:
    /// The window moves in steps of a quarter of an FFT.
    static constexpr int steps_per_field = 10;

    Time settled() const { return best_ ? best_->start : start_; }
    int channels() const { return antennas_ * (background_.whitener.size() > 0 ? 2 : 1); }
    void restart(Time start);
    void study_background(const SampleHistory& history);
    void add_step(const SampleHistory& history, Time time);
    void judge_window();
    double repetition(int first_channel) const;

    int antennas_;
    int fft_size_;
    int step_;
    int lag_steps_;
    int fields_;
    int longest_pause_;
    double busy_threshold_;
    double idle_threshold_;
    ToneFinder tone_finder_;
    Background background_;
    Time idle_from_ = 0;
    Time block_start_ = 0; ///< of the next block of background
    int pause_blocks_ = 0; ///< before it
    Time start_ = 0;
    Time quiet_until_ = 0; ///< earlier windows are not judged
    /// By [step][channel]. The channels are the antennas, then any whitened ones.
    std::vector<LagSums> sums_;
    std::ptrdiff_t passed_ = 0; ///< so many of them lie before start_
    std::optional<Guess> best_;
    Eigen::MatrixXcf notched_;
    Eigen::MatrixXcf whitened_;
};

} // namespace gr::nagmcmc::kernel
