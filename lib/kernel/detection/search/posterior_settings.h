#pragma once

#include "detection/option_reader.h"
#include "detection/shape.h"

#include <algorithm>

namespace gr::nagmcmc::kernel {

/// How `nag` finds posterior LLRs where many candidates matter. A loss is one of information, in
/// bits for each bit that is sent. PosteriorForecast explains sharpness.
struct PosteriorSettings {
    /// Draws in larger systems nearly always go astray somewhere, and the chains do better.
    static constexpr int most_sampled_streams = 32;

    /// `effort` is 1 for "balanced".
    PosteriorSettings(const Shape& shape, const OptionReader& options, float effort);

    /// The loss at which draws may stop, if EP with this loss is blended in.
    float tolerance_beside(float ep_loss) const
    {
        constexpr float most_relief = 0.6F;
        return tolerance / (1 - std::min(tolerance / ep_loss, most_relief));
    }

    int listed_draws;       ///< the budget of a plain list
    float ep_alone_below;   ///< the loss that is expected of EP
    float one_update_below; ///< the same
    float wide_below;       ///< the sharpness under which a plain list of draws would miss too much
    float blindness_weight; ///< what correlation takes off the sharpness
    int updates;            ///< of EP
    int guiding_updates;    ///< those of them that come before the draws
    float damping;

    /// A plain list that has not settled is taken if its best has come up this often, and lies at
    /// most so many standard deviations above the noise. Otherwise weighted draws follow.
    int listed_hits;
    float listed_fit;

    float tolerance;
    int least_draws; ///< before the loss that they show is believed
    int most_draws;
    /// Those are enough if the best cost lies this many standard deviations below the noise's mean.
    float caution;
    float steepest; ///< the most curvature that a draw's chances have
};

} // namespace gr::nagmcmc::kernel
