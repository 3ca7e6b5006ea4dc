#include "lag_sums.h"

#include "ofdm/front_end/sample_loops.h"

namespace gr::nagmcmc::kernel {

LagSums LagSums::over(const Sample* samples, int count, int lag)
{
    count -= count % 2;
    // A large DC offset would swamp the sums in single precision. So sum_pairs subtracts the first
    // sample from every sample, and its terms are added back here, in double precision.
    const PairSums sums = sum_pairs(samples, count, lag);
    const std::complex<double> dc = samples[0];
    const std::complex<double> a = sums.a;
    const std::complex<double> b = sums.b;
    const std::complex<double> product = sums.product;
    const double n = count;
    return { n,
             a + n * dc,
             b + n * dc,
             product + b * std::conj(dc) + dc * std::conj(a) + n * std::norm(dc),
             sums.a_energy + 2 * (a * std::conj(dc)).real() + n * std::norm(dc),
             sums.b_energy + 2 * (b * std::conj(dc)).real() + n * std::norm(dc) };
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

} // namespace gr::nagmcmc::kernel
