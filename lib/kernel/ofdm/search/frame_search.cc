#include "frame_search.h"

#include <utility>

namespace gr::nagmcmc::kernel {

namespace {

// The heights of repetition that count as a frame. The prefixes of data symbols repeat at a long
// field's lag too, so that one needs more. No interferer reaches it either.
constexpr double short_field_height = 0.3;
constexpr double long_field_height = 0.55;

} // namespace

FrameSearch::FrameSearch(const Preamble& preamble, int antennas, Transform long_fft)
    : antennas_(antennas),
      fft_size_(preamble.fft_size),
      step_(fft_size_ / 4),
      lag_steps_(preamble.short_field ? 1 : 4),
      fields_(preamble.fields),
      longest_pause_(preamble.longest_pause),
      busy_threshold_(preamble.short_field ? short_field_height : long_field_height),
      idle_threshold_(busy_threshold_),
      tone_finder_(block_ffts * fft_size_, std::move(long_fft))
{
    // White noise exceeds a height x with probability exp(-x^2 N) over N products. A low threshold
    // keeps the array's gain, and is safe where a header's CRC weeds out the false starts.
    if (preamble.short_field && preamble.checked) {
        constexpr double rarity = 11; // one false start in exp(11) = 60,000 windows of noise
        const int products = (steps_per_field - lag_steps_) * step_ * antennas;
        idle_threshold_ = std::min(std::sqrt(rarity / products), busy_threshold_);
    }
}

std::optional<FrameSearch::Guess> FrameSearch::next(const SampleHistory& history)
{
    const int span = fields_ * steps_per_field;
    while (start_ + span * step_ <= history.end()) {
        // A window that starts one field too early overlaps all long fields but one, and is nearly
        // as high. So a guess stands only once the windows of a further field were no higher.
        if (best_ && start_ > best_->start + (steps_per_field + 2) * step_) {
            return std::exchange(best_, std::nullopt);
        }
        if (block_start_ + (block_ffts * fft_size_) + step_ <= settled()) {
            study_background(history);
        }
        for (int step = static_cast<int>(sums_.size() - passed_) / channels();
             step < span - lag_steps_;
             ++step) {
            add_step(history, start_ + step * step_);
        }
        if (start_ >= quiet_until_) {
            judge_window();
        }
        passed_ += channels();
        if (constexpr std::ptrdiff_t in_bulk = 128; passed_ > in_bulk) {
            sums_.erase(sums_.begin(), sums_.begin() + std::exchange(passed_, 0));
        }
        start_ += step_;
    }
    return {};
}

void FrameSearch::found(Time payload, Time end)
{
    // The last symbol's echoes, and the error in the frame's start, take up half an FFT.
    idle_from_ = std::max(idle_from_, end + fft_size_ / 2);
    block_start_ = idle_from_;
    pause_blocks_ = 0;
    if (payload > start_) {
        restart(payload);
    }
}

FrameState FrameSearch::start_frame(const Guess& guess, int idle_ffts, int streams) const
{
    FrameState frame;
    frame.start = guess.start;
    frame.idle_from =
        std::clamp(idle_from_, guess.start - (idle_ffts + 1) * fft_size_, guess.start);
    frame.tones = background_.tones;
    frame.dc.setZero(antennas_);
    frame.rx_images.setZero(antennas_);
    frame.tx_images.setZero(streams);
    frame.antenna_offsets.setZero(antennas_);
    if (guess.whitened) {
        frame.whitener = background_.whitener;
    }
    return frame;
}

void FrameSearch::restart(Time start)
{
    start_ = quiet_until_ = start;
    sums_.clear();
    passed_ = 0;
    best_.reset();
}

/// The search has passed this block and found no frame in it. What follows it is searched again.
void FrameSearch::study_background(const SampleHistory& history)
{
    const Time end = block_start_ + block_ffts * fft_size_;
    Eigen::MatrixXcf block;
    history.copy(block_start_, end, block);
    const Background old = std::exchange(background_, Background(std::move(block), tone_finder_));
    if (!old.plain() || !background_.plain()) {
        restart(end);
        pause_blocks_ = 0;
    }
    // Studying every block would double the cost of idle time.
    pause_blocks_ = std::min(pause_blocks_ + 2, longest_pause_);
    block_start_ = end + pause_blocks_ * block_ffts * fft_size_;
}

void FrameSearch::add_step(const SampleHistory& history, Time time)
{
    const int lag = lag_steps_ * step_;
    if (background_.plain()) {
        for (int r = 0; r < antennas_; ++r) {
            sums_.push_back(LagSums::over(history.at(r, time), step_, lag));
        }
        return;
    }
    history.copy(time - Background::notch_memory, time + step_ + lag, notched_);
    background_.notch(notched_);
    for (int r = 0; r < antennas_; ++r) {
        sums_.push_back(LagSums::over(&notched_(Background::notch_memory, r), step_, lag));
    }
    if (channels() > antennas_) {
        whitened_.noalias() =
            notched_.bottomRows(step_ + lag).lazyProduct(background_.whitener.transpose());
        for (int r = 0; r < antennas_; ++r) {
            sums_.push_back(LagSums::over(whitened_.col(r).data(), step_, lag));
        }
    }
}

void FrameSearch::judge_window()
{
    // Each notch colours the noise, which spreads its heights by sqrt(1.5).
    constexpr double per_notch = 1.22;
    double threshold = start_ + fft_size_ < idle_from_ ? busy_threshold_ : idle_threshold_;
    for (std::size_t i = 0; i < background_.tones.size(); ++i) {
        threshold = std::min(threshold * per_notch, long_field_height);
    }
    bool quiet = true;
    const auto offer = [&](bool whitened, double least) {
        const double height = repetition(whitened ? antennas_ : 0);
        quiet = quiet && height < least / 2;
        if (height > least && (!best_ || height > best_->height)) {
            best_ = Guess{ start_, height, whitened };
        }
    };
    // A whitener may be out of date, or come from a frame that was missed. So the plain antennas
    // still count, at a height that no interferer reaches.
    const bool whitening = channels() > antennas_;
    offer(false, whitening ? long_field_height : threshold);
    if (whitening) {
        offer(true, threshold);
    }
    // Neighbouring windows share most of their samples, so a peak cannot lie close to a low one.
    constexpr int least_rise = 3; // steps
    quiet_until_ = start_ + (quiet ? least_rise * step_ : 0);
}

/// From 0 for noise to 1 for a clean training field at start_. Sums are formed anew for each
/// window, since a running sum would never recover from a strong burst.
double FrameSearch::repetition(int first_channel) const
{
    const int channels = this->channels();
    double total = 0;
    for (int field = 0; field < fields_; ++field) {
        std::complex<double> correlation = 0;
        double energy = 1e-300;
        for (int antenna = 0; antenna < antennas_; ++antenna) {
            const LagSums* step =
                &sums_[passed_ + field * steps_per_field * channels + first_channel + antenna];
            LagSums window = *step;
            for (int i = 1; i < steps_per_field - lag_steps_; ++i) {
                window += step[i * channels];
            }
            correlation += window.correlation();
            // A constant input has no variation but rounding, which must not count as repetition.
            constexpr double rounding = 1e-13;
            energy += window.energy() + rounding * window.early_energy;
        }
        total += std::sqrt(std::norm(correlation)) / energy;
    }
    return total / fields_;
}

} // namespace gr::nagmcmc::kernel
