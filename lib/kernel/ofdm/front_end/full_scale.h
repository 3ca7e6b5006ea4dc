#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

#include <algorithm>

namespace gr::nagmcmc::kernel {

/// Multiplies a frame's streams by `gain`, or by less if a radio would otherwise clip them.
inline void scale_for_radio(std::vector<std::vector<Sample>>& streams, float gain)
{
    float peak = 0;
    for (const auto& stream : streams) {
        for (const Sample sample : stream) {
            peak = std::max(peak, sample.real() * sample.real() + sample.imag() * sample.imag());
        }
    }
    constexpr float full_scale = 0.99F;
    gain = std::min(gain, full_scale / std::sqrt(peak));
    for (auto& stream : streams) {
        std::for_each(stream.begin(), stream.end(), [&](Sample& sample) { sample *= gain; });
    }
}

} // namespace gr::nagmcmc::kernel
