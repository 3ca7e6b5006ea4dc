#include "modulator.h"

#include "numerics/arguments.h"
#include "ofdm/front_end/full_scale.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::nagmcmc::kernel {

OfdmModulator::OfdmModulator(const FrameFormat& format, double amplitude, Transform inverse_fft)
    : format_(format), inverse_fft_(std::move(inverse_fft))
{
    set_amplitude(amplitude);
}

void OfdmModulator::set_amplitude(double amplitude)
{
    in_range("amplitude", amplitude, 1e-9, 1);
    scale_ = static_cast<float>(amplitude / std::sqrt(format_.used_carriers().size()));
}

Streams OfdmModulator::modulate(const FrameHeader& header, const std::vector<Sample>& payload)
{
    const FrameFormat& f = format_;
    std::vector<Sample> vectors = header_vectors(f, header, codec_);
    vectors.insert(vectors.end(), payload.begin(), payload.end());
    const int symbols = f.header_symbols() + f.payload_symbols(header);

    Streams streams(f.nt, std::vector<Sample>(f.symbol_start(symbols)));
    std::vector<Sample> spectrum(f.fft_size);
    for (std::size_t p = 0; p < f.pilot_carriers.size(); ++p) {
        spectrum[f.bin(f.pilot_carriers[p])] = f.pilot_values[p];
    }
    for (int t = 0; t < f.nt; ++t) {
        Sample* out = streams[t].data();
        if (f.short_training) {
            // A shift per stream keeps the copies from cancelling at a receive antenna.
            synthesise(
                f.short_training_symbol(), 1, t * f.fft_size / 4 / f.nt, f.field_length(), out);
        }
        synthesise(f.long_training_symbol(),
                   static_cast<float>(f.training_gain),
                   f.fft_size / 2,
                   f.field_length(),
                   out + f.long_training_start(t));
        std::size_t index = t;
        for (int symbol = 0; symbol < symbols; ++symbol) {
            for (const int carrier : f.data_carriers) {
                spectrum[f.bin(carrier)] = vectors[std::exchange(index, index + f.nt)];
            }
            synthesise(spectrum,
                       1,
                       f.fft_size - f.prefix,
                       f.symbol_length(),
                       out + f.symbol_start(symbol));
        }
    }
    scale_for_radio(streams, 1);
    return streams;
}

void OfdmModulator::synthesise(
    std::vector<Sample> spectrum, float gain, int phase, int count, Sample* out) const
{
    inverse_fft_(spectrum.data(), spectrum.data());
    for (int i = 0; i < count; ++i, phase = phase + 1 == format_.fft_size ? 0 : phase + 1) {
        out[i] = gain * scale_ * spectrum[phase];
    }
}

/// The streams take turns, each with the power of all, so the header needs no MIMO detection
/// and survives the loss of a stream.
std::vector<Sample>
header_vectors(const FrameFormat& format, const FrameHeader& header, PacketCodec& codec)
{
    if (!format.header) {
        return {};
    }
    const std::size_t nt = format.nt;
    const std::size_t carriers = format.data_carriers.size();
    std::vector<Sample> symbols(format.header_symbols() * carriers);
    const Bits bits = codec.encode_header(header, 2 * symbols.size());
    Constellation(4).modulate(bits.data(), symbols.size(), symbols.data());
    std::vector<Sample> vectors(symbols.size() * nt);
    for (std::size_t i = 0; i < symbols.size(); ++i) {
        vectors[i * nt + (i / carriers + i % carriers) % nt] =
            std::sqrt(static_cast<float>(nt)) * symbols[i];
    }
    return vectors;
}

} // namespace gr::nagmcmc::kernel
