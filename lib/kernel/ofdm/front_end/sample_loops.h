// The loops that every received sample passes, in SIMD.
#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

namespace gr::nagmcmc::kernel {

/// Copies samples. Parts that are not finite, or whose squares would not be, become zeros.
/// Returns how many did.
int copy_usable(const Sample* from, int count, Sample* to);

/// out = (in - dc) * turns * factor, with the conjugate of that difference if asked.
/// `count` is a multiple of 8.
void derotate(const Sample* in,
              Sample dc,
              bool conjugate,
              const Sample* turns,
              Sample factor,
              int count,
              Sample* out);

/// Sums over a[i] = samples[i] - samples[0] and b[i] = samples[i + lag] - samples[0].
struct PairSums {
    Sample a;
    Sample b;
    Sample product; ///< of b and the conjugate of a
    float a_energy;
    float b_energy;
};
/// `count` is even.
PairSums sum_pairs(const Sample* samples, int count, int lag);

} // namespace gr::nagmcmc::kernel
