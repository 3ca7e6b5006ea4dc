#pragma once

#include "detection/option_reader.h"
#include "detection/shape.h"

#include <algorithm>

namespace gr::nagmcmc::kernel {

/// How `nag` finds posterior LLRs where many candidates matter. A loss is one of information, in
/// bits for each bit that is sent. PosteriorForecast explains sharpness.
struct PosteriorSettings {
    /// With more streams, a plain list of draws that has not settled lacks too much.
    static constexpr int most_listed_streams = 12;
    /// Draws in larger systems nearly always go astray somewhere, and the chains do better.
    static constexpr int most_sampled_streams = 32;

    /// With fewer antennas than streams, draws can only guess the symbols of the surplus streams.
    /// This many draws meet most of those guesses.
    static int draws_for_guesses(const Shape& shape);

    /// `effort` is 1 for "balanced".
    PosteriorSettings(const Shape& shape, const OptionReader& options, float effort);

    /// The loss at which draws may stop, if EP with this loss is blended in.
    float tolerance_beside(float ep_loss) const
    {
        constexpr float most_relief = 0.6F;
        return tolerance / (1 - std::min(tolerance / ep_loss, most_relief));
    }

    float ep_alone_below; ///< the loss that is expected of EP
    float wide_below;     ///< the sharpness under which a plain list of draws would miss too much
    int updates;          ///< of EP
    int guiding_updates;  ///< those of them that come before the draws
    float damping;

    float tolerance;
    int least_draws; ///< before the loss that they show is believed
    int most_draws;
    /// Those are enough if the best cost lies this many standard deviations below the noise's mean.
    float caution;
    float steepest; ///< the most curvature that a draw's chances have
};

} // namespace gr::nagmcmc::kernel
