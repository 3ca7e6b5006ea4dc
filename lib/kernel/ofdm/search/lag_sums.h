#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

#include <algorithm>

namespace gr::nagmcmc::kernel {

/// Sums over pairs of samples a fixed lag apart, on one antenna.
struct LagSums {
    static LagSums over(const Sample* samples, int count, int lag);

    LagSums& operator+=(const LagSums& other);
    /// These leave out each side's mean, and with it any DC offset.
    std::complex<double> correlation() const
    {
        return product - late * std::conj(early) * (1 / count);
    }
    double energy() const { return std::max(early_variation(), late_variation()); }
    double mean_energy() const { return (early_variation() + late_variation()) / 2; }
    double early_variation() const { return early_energy - std::norm(early) * (1 / count); }
    double late_variation() const { return late_energy - std::norm(late) * (1 / count); }

    double count = 0;
    std::complex<double> early;
    std::complex<double> late;
    std::complex<double> product;
    double early_energy = 0;
    double late_energy = 0;
};

} // namespace gr::nagmcmc::kernel
