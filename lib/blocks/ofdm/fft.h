#pragma once

#include <gnuradio/nagmcmc/kernel/frame_format.h>

namespace gr::nagmcmc {

/// GNU Radio's FFT, in the form that the kernel takes.
kernel::Transform make_fft(int size, bool inverse);

} // namespace gr::nagmcmc
