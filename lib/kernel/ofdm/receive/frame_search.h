#pragma once

#include <gnuradio/nagmcmc/kernel/frame_format.h>

#include "sample_history.h"

namespace gr::nagmcmc::kernel {

/// Sums over pairs of samples a fixed lag apart, on one antenna.
struct LagSums {
    static LagSums over(const Sample* samples, int count, int lag);

    LagSums& operator+=(const LagSums& other);
    /// These two leave out each side's mean, and with it any DC offset.
    std::complex<double> correlation() const { return product - late * std::conj(early) / count; }
    double energy() const
    {
        return std::max(early_energy - std::norm(early) / count,
                        late_energy - std::norm(late) / count);
    }

    double count = 0;
    std::complex<double> early;
    std::complex<double> late;
    std::complex<double> product;
    double early_energy = 0;
    double late_energy = 0;
};

/// Finds where a frame may start, from the repetition in its training fields (after Schmidl and
/// Cox), on all antennas together. It looks at the short field, or without one at the long ones.
class FrameSearch {
public:
    FrameSearch(const FrameFormat& format, int antennas);

    /// The next likely start, to within about a quarter of an FFT; none if samples run out.
    std::optional<Time> next(const SampleHistory& history);
    /// Gives up on starts before `time`.
    void skip_to(Time time);
    /// No start before this will be reported.
    Time horizon() const { return best_ ? best_->start : start_; }

private:
    static constexpr int steps_per_field = 10;

    struct Peak {
        Time start;
        double height;
    };

    double repetition() const;

    int antennas_;
    int step_;
    int lag_steps_;
    int fields_;
    double threshold_;
    Time start_ = 0;
    std::vector<LagSums> sums_; ///< [step from start_][antenna]
    std::optional<Peak> best_;
};

} // namespace gr::nagmcmc::kernel
