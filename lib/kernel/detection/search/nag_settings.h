#pragma once

#include "detection/option_reader.h"
#include "detection/shape.h"

#include <algorithm>
#include <cmath>

namespace gr::nagmcmc::kernel {

/// An axis that the channel hardly sees has a cost that is nearly flat. For drawing a level, its
/// curvature counts as at least this share of its weight.
constexpr float least_curvature = 1e-3F;

/// Whether a cost, in units of the noise variance, is one that noise alone would explain. On nr
/// antennas that has mean nr and standard deviation sqrt(nr).
inline bool fits(double cost, int nr, double deviations)
{
    return cost < nr + deviations * std::sqrt(nr);
}

/// The knobs of `nag`. Their defaults follow from `effort`, the size and the order.
struct NagSettings {
    NagSettings(const Shape& shape, const OptionReader& options);

    /// The most that one vector may get. Most vectors settle long before.
    struct Budget {
        int draws;
        int iterations;
    };

    /// A draw's chance falls with its cost. So once the best sample has come up this often, a
    /// better one would have come up too. The rivals that LLRs need are rarer.
    int hits_wanted(bool soft_output) const { return agreement * (soft_output ? 4 : 1); }
    /// Chains wander more freely than draws, so fewer of them have to agree.
    int chain_agreement() const { return 1 + agreement / 4; }
    /// How far the best cost may lie above the noise, in standard deviations, for draws to stop.
    static double tolerance(int drawn) { return drawn / 64.0 - 0.5; }
    /// The noise to add to the next draws, over the channel's. A hard decision that the first
    /// draws have not settled may lie farther out.
    double widening(bool soft_output, int drawn) const
    {
        constexpr double per_draw = 0.05 / 64;
        constexpr double widest = 1.25;
        return spread * (soft_output ? 1 : std::min(1 + per_draw * drawn, widest));
    }

    Budget hard{};
    Budget soft{};
    int agreement; ///< draws of the best sample that settle a hard decision
    double spread; ///< the noise added to draws, relative to the channel's
    int samplers;
    int descents;
    float clip;
};

} // namespace gr::nagmcmc::kernel
