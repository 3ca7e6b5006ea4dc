#pragma once

#include "posterior_settings.h"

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

    /// Whoever sets the sweeps, or turns the draws off, asks for the LLRs of those stages.
    static bool asks_for_max_log(const OptionReader& options)
    {
        return options.choice("llr") == "max-log" || options.has("sweeps") ||
               options.integer("draws", 1) == 0;
    }

    /// What one vector may get. Most vectors settle long before.
    struct Budget {
        int draws;
        int iterations;
        /// While the best cost does not fit the noise, the search may go on to these.
        int most_draws = draws;
        int most_iterations = iterations;
    };
    const Budget& budget(bool soft_output) const { return soft_output ? soft : hard; }

    /// A draw's chance falls with its cost. So once the best sample has come up this often, a
    /// better one would have come up too. The rivals that LLRs need are rarer.
    /// That holds less well on an axis that the channel all but hides: `weakest` is the least
    /// weight of an axis over the largest. Without an antenna for each stream, wrong samples fit
    /// well too, so a hard decision needs as many hits as LLRs do.
    int hits_wanted(bool soft_output, float weakest) const
    {
        constexpr float all_but_hidden = 1e-3F;
        if (weakest < all_but_hidden || !informative) {
            return agreement * (weakest < all_but_hidden ? 6 : 3);
        }
        return soft_output ? soft_agreement : agreement;
    }
    /// Chains wander more freely than draws, so fewer of them have to agree.
    int chain_agreement() const { return 1 + agreement / 4; }
    /// How far the best cost may lie above the noise, in standard deviations, for draws to stop.
    static double tolerance(int drawn) { return 1 + drawn / 128.0; }
    /// The channel hides an axis whose weight is below this share of the largest, as it does with
    /// fewer antennas than streams, or if it lacks rank.
    static constexpr float hidden = 0.02F;
    /// Beyond this many standard deviations, the search has almost surely missed the sent vector.
    static constexpr double misfit = 2;

    /// The noise variance to search with. The stated one may be wrong, so it is held within the
    /// range that the vector's best cost so far makes likely.
    double search_noise(double stated, double cost, bool soft_output) const
    {
        const double seen = cost / antennas;
        const double most = informative ? std::max(headroom * seen, deepest * stated) : stated;
        return std::max(std::min(stated, most), soft_output ? seen / 2 : seen);
    }
    /// Whether factors that were made for one noise variance would search badly at the other.
    static bool overstated(double factored, double wanted, int drawn)
    {
        constexpr int least_evidence = 64;
        return drawn >= least_evidence && wanted < factored / 2;
    }
    /// The deviation of the noise to add to draws. A hard decision may lie farther out.
    float amplitude(double noise, bool soft_output) const
    {
        return static_cast<float>(spread * (soft_output ? 1 : widening) * std::sqrt(noise));
    }

    /// The best decision leaves less than the noise, on average. This factor makes up for that.
    static constexpr double headroom = 1.3;
    /// The least share of the stated noise that a search uses, so that it still finds rivals.
    static constexpr double deepest = 1.0 / 64;

    int antennas;
    bool informative; ///< with fewer antennas than streams, a small cost says nothing of the noise
    Budget hard{};
    Budget soft{};
    int sweeps;         ///< of Gibbs sampling, for soft output; 0 takes the LLRs from the samples
    int agreement;      ///< draws of the best sample that settle a hard decision
    int soft_agreement; ///< the same for LLRs
    double spread;      ///< the noise added to draws, relative to the channel's
    double widening;    ///< a further factor on that for hard output
    int samplers;
    int descents;
    float clip;
    bool max_log; ///< LLRs compare the best candidates, and do not sum over all
    /// If no other candidate's log-likelihood comes this near to the best's, every LLR is the clip.
    float sure;
    PosteriorSettings posterior;
    bool samples; ///< the posterior comes from draws, and not from chains and sweeps
};

} // namespace gr::nagmcmc::kernel
