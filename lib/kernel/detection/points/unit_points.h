#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

namespace gr::nagmcmc::kernel {

/// A constellation as mean + gain z, where the points z have zero mean and unit energy.
struct UnitPoints {
    /// If it is a square QAM at any angle, or has two points, z is that of 802.11.
    explicit UnitPoints(const Constellation& constellation);

    std::complex<double> mean;
    std::complex<double> gain;
    std::vector<Sample> points;   ///< z, by the user's label
    std::vector<int> grid_labels; ///< each point's label in 802.11; empty off a grid
};

} // namespace gr::nagmcmc::kernel
