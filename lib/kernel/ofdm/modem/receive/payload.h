#pragma once

#include "ofdm/channel/columns.h"

#include <Eigen/Core>

#include <functional>
#include <optional>

namespace gr::nagmcmc::kernel {

/// A frame's payload made ready for a detector, and what following it has shown.
/// Frequencies are in radians per sample, and shares are of the signal's power.
struct Payload {
    /// The data carriers are the first rows of both.
    struct Symbol {
        ComplexColumns y;
        ComplexColumns h;
    };
    /// Works a symbol out when it is asked for, since the longest frame would take 270 MB. The
    /// result is valid until the next call.
    std::function<Symbol(int)> symbol;
    int symbols = 0;
    int streams = 0;
    int carriers = 0;     ///< those with data
    double noise_var = 0; ///< the same on all antennas; the error of h is included
    bool steady = false;  ///< all symbols have the same H
    /// If they do not, a symbol may keep an earlier H if that adds no more than this share to the
    /// noise.
    float slack = 0;

    double frequency = 0;            ///< the whole carrier offset
    Eigen::VectorXd stream_offsets;  ///< from `frequency`
    Eigen::VectorXd antenna_offsets; ///< the same
    double clock = 0;       ///< samples gained per sample: positive if the receiver's clock is fast
    double doppler = 0;     ///< the largest shift, in cycles per symbol
    double burst_share = 0; ///< in the symbol that was hit hardest
    double compression_share = 0; ///< of the distortion that an amplifier's limit causes
};

/// Hands out a payload's symbols in order, with a new H as seldom as the payload allows. A detector
/// takes far less time for vectors that share their H.
class PayloadReader {
public:
    PayloadReader(int carriers, int nt, int nr) : h_(carriers, nr * nt), y_(carriers, nr) {}

    void start(Payload payload);
    bool done() const { return next_ == payload_.symbols; }
    /// Writes the next symbol as [data carrier][antenna]. If it has a new H, it writes that too, as
    /// [data carrier][antenna][stream], and returns true.
    bool read(Sample* y, Sample* h);

private:
    std::optional<Sample> factor_onto_kept(ComplexColumns h) const;

    Payload payload_;
    int next_ = 0;
    ComplexStore h_; ///< the last that was handed out
    float energy_ = 0;
    ComplexStore y_;
};

} // namespace gr::nagmcmc::kernel
