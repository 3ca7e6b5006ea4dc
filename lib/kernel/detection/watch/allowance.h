#pragma once

#include <gnuradio/nagmcmc/kernel/detector.h>

#include <algorithm>
#include <cmath>

namespace gr::nagmcmc::kernel {

/// The work that the watch may do unasked, in proportion to the work that it watches. It counts
/// vectors that a NoiseProbe searches, and not time, so that no result depends on the machine.
class Allowance {
public:
    /// Ends a check that has used up the allowance.
    struct Spent {};

    /// Up to this size a probe may search well. Beyond it, that would take too long.
    static constexpr int most_searched_streams = 16;

    explicit Allowance(const DetectorConfig& config)
    {
        // At the start it is worth about a tenth of a second, by a rough model of a probe that
        // finds nothing that fits.
        constexpr double nanoseconds = 1e8;
        const double nt = config.nt;
        const double search = config.nt > most_searched_streams ? 12 + 1.5 * nt : 80;
        // Off a grid, a search weighs every point for each of its paths.
        double points = 0;
        for (const Constellation& one : config.constellations) {
            points = std::max(points, static_cast<double>(one.points().size()));
        }
        left_ = nanoseconds / (200 + nt * nt * (0.4 * config.nr + search) + 20 * nt * points);
    }

    void earn(std::size_t vectors) { left_ += share * static_cast<double>(vectors); }

    /// Throws Spent.
    void spend(std::size_t vectors)
    {
        if (static_cast<double>(vectors) > left_) {
            throw Spent{};
        }
        left_ -= static_cast<double>(vectors);
    }

    /// Calls `check`, unless too little has been earned since one ran out. False if it was not
    /// called, or has run out.
    template <class Check>
    bool afford(const Check& check)
    {
        const double before = left_;
        if (before < needed_) {
            return false;
        }
        try {
            check();
            return true;
        } catch (const Spent&) {
            needed_ = 2 * before;
            return false;
        }
    }

private:
    /// A probe takes a few times as long as the fastest detector.
    static constexpr double share = 1.0 / 8;

    double left_;
    double needed_ = 0;
};

} // namespace gr::nagmcmc::kernel
