// Alamouti's code as a linear channel. For a pair of antennas with the columns g and h of H, the
// two received vectors are y1 = g a + h b and y2 = -g b* + h a*. So y2* = h* a - g* b, and y1 above
// y2* is a channel of twice the antennas for (a, b).
#pragma once

#include <gnuradio/nagmcmc/kernel/detector.h>

namespace gr::nagmcmc::kernel {

/// Returns nt. Throws std::invalid_argument unless it is even and in range.
int alamouti_antennas(int nt);

/// Writes two vectors of nt symbols for each of `count`.
void alamouti_encode(const Sample* symbols, std::size_t count, int nt, Sample* out);

/// Makes `count` vectors of 2 nr samples from twice as many of nr.
void alamouti_stack(const Sample* y, std::size_t count, int nr, Sample* out);

/// Appends the H (2 nr x nt) of a stacked vector whose halves had these channels.
void append_alamouti_channel(
    const Channel& first, const Channel& second, int nt, int nr, std::vector<Sample>& h);

/// Appends its noise covariance (2 nr x 2 nr).
void append_alamouti_noise(const Channel& first,
                           const Channel& second,
                           int nr,
                           std::vector<Sample>& covariance);

} // namespace gr::nagmcmc::kernel
