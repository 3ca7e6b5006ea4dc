#include "payload.h"

#include "ofdm/channel/carrier_loops.h"

#include <array>

namespace gr::nagmcmc::kernel {

void PayloadReader::start(Payload payload)
{
    payload_ = std::move(payload);
    next_ = 0;
}

/// The common gain that makes `h` the kept H, if any does so well enough.
std::optional<Sample> PayloadReader::factor_onto_kept(ComplexColumns h) const
{
    // The gain scales the noise too, and a decoder does not notice 1 dB of that.
    constexpr float most_gain = 1.26F;
    const Sample match = carrier_loops().dot(h, h_);
    const Sample factor = match / carrier_loops().dot(h, h).real();
    const float misfit = energy_ - (std::conj(match) * factor).real();
    const double noise = payload_.noise_var * y_.rows * y_.columns;
    const bool near = std::norm(factor) < most_gain && std::norm(factor) * most_gain > 1;
    return near && misfit < payload_.slack * noise ? std::optional(factor) : std::nullopt;
}

bool PayloadReader::read(Sample* y, Sample* h)
{
    const CarrierLoops& loops = carrier_loops();
    Payload::Symbol symbol = payload_.symbol(next_);
    bool renewed = next_ == 0 || !payload_.steady;
    if (next_++ > 0 && payload_.slack > 0) {
        if (const auto factor = factor_onto_kept(symbol.h)) {
            std::array<Sample, max_ofdm_antennas> factors;
            factors.fill(*factor);
            loops.scale(symbol.y, factors.data(), y_);
            symbol.y = y_;
            renewed = false;
        }
    }
    loops.write_rows(symbol.y, payload_.carriers, y);
    if (renewed) {
        loops.write_rows(symbol.h, payload_.carriers, h);
        symbol.h.copy_to(h_);
        energy_ = loops.dot(h_, h_).real();
    }
    return renewed;
}

} // namespace gr::nagmcmc::kernel
