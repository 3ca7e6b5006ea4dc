#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

#include <functional>

namespace gr::nagmcmc::kernel {

/// An unscaled FFT in natural order; `in` and `out` may be the same.
using Transform = std::function<void(const Sample* in, Sample* out)>;

/// A forward FFT that needs no GNU Radio. `size` is a power of 2, from 64 on. One caller at a time.
Transform make_transform(int size);

} // namespace gr::nagmcmc::kernel
