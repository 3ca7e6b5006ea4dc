#include "frame_search.h"

#include <utility>

namespace gr::nagmcmc::kernel {

LagSums LagSums::over(const Sample* samples, int count, int lag)
{
    LagSums sums;
    sums.count = count;
    for (int i = 0; i < count; ++i) {
        const std::complex<double> a = samples[i];
        const std::complex<double> b = samples[i + lag];
        sums.early += a;
        sums.late += b;
        sums.product += b * std::conj(a);
        sums.early_energy += std::norm(a);
        sums.late_energy += std::norm(b);
    }
    return sums;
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
FrameSearch::FrameSearch(const FrameFormat& format, int antennas)
    : antennas_(antennas),
      step_(format.field_length() / steps_per_field),
      lag_steps_(format.short_training ? 1 : 4),
      fields_(format.short_training ? 1 : format.nt),
      threshold_(format.short_training ? 0.3 : 0.55)
{
}

std::optional<Time> FrameSearch::next(const SampleHistory& history)
{
    const int span = fields_ * steps_per_field;
    const auto needed = static_cast<std::size_t>(span - lag_steps_) * antennas_;
    while (start_ + span * step_ <= history.end()) {
        // A window one field early sees all long fields but one, so wait that long for better.
        if (best_ && start_ > best_->start + (steps_per_field + 2) * step_) {
            return std::exchange(best_, std::nullopt)->start;
        }
        while (sums_.size() < needed) {
            const int index = static_cast<int>(sums_.size());
            const Sample* samples =
                history.at(index % antennas_, start_ + index / antennas_ * step_);
            sums_.push_back(LagSums::over(samples, step_, lag_steps_ * step_));
        }
        if (const double height = repetition(); height > (best_ ? best_->height : threshold_)) {
            best_ = Peak{ start_, height };
        }
        sums_.erase(sums_.begin(), sums_.begin() + antennas_);
        start_ += step_;
    }
    return {};
}

void FrameSearch::skip_to(Time time)
{
    if (time > start_) {
        start_ = time;
        sums_.clear();
        best_.reset();
    }
}

/// From 0 for noise to 1 for a clean training field at start_. Sums are formed anew for each
/// window, since a running sum would never recover from a strong burst.
double FrameSearch::repetition() const
{
    double total = 0;
    for (int field = 0; field < fields_; ++field) {
        std::complex<double> correlation = 0;
        double energy = 1e-300;
        for (int antenna = 0; antenna < antennas_; ++antenna) {
            LagSums window;
            for (int step = 0; step < steps_per_field - lag_steps_; ++step) {
                window += sums_[(field * steps_per_field + step) * antennas_ + antenna];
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
