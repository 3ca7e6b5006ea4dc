#pragma once

#include <gnuradio/nagmcmc/kernel/frame_format.h>

#include "background.h"

namespace gr::nagmcmc::kernel {

/// Sums over pairs of samples a fixed lag apart, on one antenna.
struct LagSums {
    static LagSums over(const Sample* samples, int count, int lag);

    LagSums& operator+=(const LagSums& other);
    /// These leave out each side's mean, and with it any DC offset.
    std::complex<double> correlation() const
    {
        return product - late * std::conj(early) * (1 / count);
    }
    double energy() const { return std::max(early_variation(), late_variation()); }
    double mean_energy() const { return (early_variation() + late_variation()) / 2; }
    double early_variation() const { return early_energy - std::norm(early) * (1 / count); }
    double late_variation() const { return late_energy - std::norm(late) * (1 / count); }

    double count = 0;
    std::complex<double> early;
    std::complex<double> late;
    std::complex<double> product;
    double early_energy = 0;
    double late_energy = 0;
};

/// Finds where a frame may start, from the repetition in its training fields (after Schmidl and
/// Cox), on all antennas together. It looks at the short field, or without one at the long ones.
/// Between frames it studies the background, and searches through its tones and interferers.
class FrameSearch {
public:
    struct Guess {
        Time start;    ///< to within about a quarter of an FFT
        double height; ///< of the repetition, from 0 to 1
        bool whitened; ///< whether it showed best behind the background's whitener
    };

    /// `long_fft` has `block_ffts` times the format's points.
    FrameSearch(const FrameFormat& format, int antennas, Transform long_fft);

    /// The next likely start; none if samples run out.
    std::optional<Guess> next(const SampleHistory& history);
    /// A frame was found. No other starts before its payload, and the air is not idle until `end`.
    void found(Time payload, Time end);

    const Background& background() const { return background_; }
    /// Where the air has been idle from, as far as is known.
    Time idle_from() const { return idle_from_; }
    /// No start before this will be reported, and no earlier sample studied.
    Time horizon() const { return std::min(settled(), block_start_); }

    /// The background is studied in blocks of so many FFTs.
    static constexpr int block_ffts = 4;

private:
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
    double busy_threshold_;
    double idle_threshold_;
    ToneFinder tone_finder_;
    Background background_;
    Time idle_from_ = 0;
    Time block_start_ = 0; ///< of the next block of background
    Time start_ = 0;
    /// By [step from start_][channel]. The channels are the antennas, then any whitened ones.
    std::vector<LagSums> sums_;
    std::optional<Guess> best_;
    Eigen::MatrixXcf notched_;
    Eigen::MatrixXcf whitened_;
};

} // namespace gr::nagmcmc::kernel
