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
