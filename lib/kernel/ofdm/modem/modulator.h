#pragma once

#include "packet_codec.h"

namespace gr::nagmcmc::kernel {

/// Samples by [antenna][time].
using Streams = std::vector<std::vector<Sample>>;

/// The header's symbols as [symbol][data carrier][stream].
std::vector<Sample>
header_vectors(const FrameFormat& format, const FrameHeader& header, PacketCodec& codec);

/// Builds the samples of a frame around its payload symbols.
class OfdmModulator {
public:
    /// `amplitude` is the RMS of each stream. Throws std::invalid_argument.
    OfdmModulator(const FrameFormat& format, double amplitude, Transform inverse_fft);

    /// Takes effect with the next frame. Throws std::invalid_argument.
    void set_amplitude(double amplitude);

    /// `payload` is [symbol][data carrier][stream]. A frame that would peak above full scale is
    /// scaled down as a whole, which the receiver takes for a weaker channel.
    Streams modulate(const FrameHeader& header, const std::vector<Sample>& payload);

private:
    /// Writes `count` samples of the periodic signal of `spectrum`, from its sample `phase`.
    void
    synthesise(std::vector<Sample> spectrum, float gain, int phase, int count, Sample* out) const;

    FrameFormat format_;
    float scale_ = 0;
    Transform inverse_fft_;
    PacketCodec codec_;
};

} // namespace gr::nagmcmc::kernel
