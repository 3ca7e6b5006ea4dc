#include "frame_search.h"

#include <Eigen/Core>

#include <array>
#include <utility>

namespace gr::nagmcmc::kernel {

LagSums LagSums::over(const Sample* samples, int count, int lag)
{
    count -= count % 2;
    // Two samples at a time in floats. Taking the first sample off all of them keeps a large DC
    // offset out of the rounding; it goes back in afterwards, in doubles.
    using Pair = Eigen::Array4f;
    const auto* values = reinterpret_cast<const float*>(samples);
    const Pair base(values[0], values[1], values[0], values[1]);
    std::array<Pair, 6> totals;
    totals.fill(Pair::Zero());
    auto& [early, late, in_phase, crossed, early_energy, late_energy] = totals;
    for (int i = 0; i < 2 * count; i += 4) {
        const Pair a = Pair::Map(values + i) - base;
        const Pair b = Pair::Map(values + i + 2 * lag) - base;
        early += a;
        late += b;
        in_phase += a * b;
        crossed += a * Pair(b[1], b[0], b[3], b[2]);
        early_energy += a * a;
        late_energy += b * b;
    }
    const auto joined = [](const Pair& pair) {
        return std::complex<double>(pair[0] + pair[2], pair[1] + pair[3]);
    };
    const std::complex<double> dc = samples[0];
    const std::complex<double> a = joined(early);
    const std::complex<double> b = joined(late);
    const std::complex<double> product(in_phase.sum(),
                                       joined(crossed).real() - joined(crossed).imag());
    const double n = count;
    return { n,
             a + n * dc,
             b + n * dc,
             product + b * std::conj(dc) + dc * std::conj(a) + n * std::norm(dc),
             early_energy.sum() + 2 * (a * std::conj(dc)).real() + n * std::norm(dc),
             late_energy.sum() + 2 * (b * std::conj(dc)).real() + n * std::norm(dc) };
}

LagSums& LagSums::operator+=(const LagSums& other)
{
    count += other.count;
    early += other.early;
    late += other.late;
    product += other.product;
    early_energy += other.early_energy;
    late_energy += other.late_energy;
    return *this;
}

// The prefixes of data symbols repeat at the long field's lag too, hence its higher threshold.
FrameSearch::FrameSearch(const FrameFormat& format, int antennas, Transform long_fft)
    : antennas_(antennas),
      fft_size_(format.fft_size),
      step_(format.field_length() / steps_per_field),
      lag_steps_(format.short_training ? 1 : 4),
      fields_(format.short_training ? 1 : format.nt),
      busy_threshold_(format.short_training ? 0.3 : 0.55),
      idle_threshold_(busy_threshold_),
      tone_finder_(block_ffts * format.fft_size, std::move(long_fft))
{
    // White noise exceeds a height x with probability exp(-x^2 N) over N products. A low threshold
    // keeps the array's gain, and is safe where a header's CRC weeds out the false starts.
    if (format.short_training && format.header) {
        constexpr double rarity = 11;
        const int products = (steps_per_field - lag_steps_) * step_ * antennas;
        idle_threshold_ = std::min(std::sqrt(rarity / products), busy_threshold_);
    }
}

std::optional<FrameSearch::Guess> FrameSearch::next(const SampleHistory& history)
{
    const int span = fields_ * steps_per_field;
    while (start_ + span * step_ <= history.end()) {
        // A window one field early sees all long fields but one, so wait that long for better.
        if (best_ && start_ > best_->start + (steps_per_field + 2) * step_) {
            return std::exchange(best_, std::nullopt);
        }
        if (block_start_ + (block_ffts * fft_size_) + step_ <= settled()) {
            study_background(history);
        }
        for (int step = static_cast<int>(sums_.size()) / channels(); step < span - lag_steps_;
             ++step) {
            add_step(history, start_ + step * step_);
        }
        judge_window();
        sums_.erase(sums_.begin(), sums_.begin() + channels());
        start_ += step_;
    }
    return {};
}

void FrameSearch::found(Time payload, Time end)
{
    // The last symbol's echoes, and the error in the frame's start, take up half an FFT.
    idle_from_ = std::max(idle_from_, end + fft_size_ / 2);
    block_start_ = idle_from_;
    if (payload > start_) {
        restart(payload);
    }
}

void FrameSearch::restart(Time start)
{
    start_ = start;
    sums_.clear();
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
    }
    constexpr int pause_blocks = 2;
    block_start_ = end + pause_blocks * block_ffts * fft_size_;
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
    constexpr double highest = 0.55;
    double threshold = start_ + fft_size_ < idle_from_ ? busy_threshold_ : idle_threshold_;
    for (std::size_t i = 0; i < background_.tones.size(); ++i) {
        threshold = std::min(threshold * per_notch, highest);
    }
    const auto offer = [&](bool whitened, double least) {
        const double height = repetition(whitened ? antennas_ : 0);
        if (height > least && (!best_ || height > best_->height)) {
            best_ = Guess{ start_, height, whitened };
        }
    };
    // A whitener may be out of date, or come from a frame that was missed. So the plain antennas
    // still count, at a height that no interferer reaches.
    const bool whitening = channels() > antennas_;
    offer(false, whitening ? highest : threshold);
    if (whitening) {
        offer(true, threshold);
    }
}

/// From 0 for noise to 1 for a clean training field at start_. Sums are formed anew for each
/// window, since a running sum would never recover from a strong burst.
double FrameSearch::repetition(int first_channel) const
{
    double total = 0;
    for (int field = 0; field < fields_; ++field) {
        std::complex<double> correlation = 0;
        double energy = 1e-300;
        for (int antenna = 0; antenna < antennas_; ++antenna) {
            LagSums window;
            for (int step = 0; step < steps_per_field - lag_steps_; ++step) {
                window +=
                    sums_[(field * steps_per_field + step) * channels() + first_channel + antenna];
            }
            correlation += window.correlation();
            // The second term outweighs what rounding leaves of a constant input.
            energy += window.energy() + 1e-13 * window.early_energy;
        }
        total += std::sqrt(std::norm(correlation)) / energy;
    }
    return total / fields_;
}

} // namespace gr::nagmcmc::kernel
