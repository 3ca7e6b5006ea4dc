#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

#include <functional>
#include <optional>

namespace gr::nagmcmc::kernel {

/// What the receiver must know of a frame's payload.
struct FrameHeader {
    int length = 0; ///< in bytes
    int order = 16;
    std::string rate = "1/2";
    int sequence = 0; ///< modulo 2048
};

/// A MIMO-OFDM frame; docs/ofdm.md draws it. Carriers are numbered from -fft_size / 2, and 0 is DC.
struct FrameFormat {
    int nt = 2;
    int fft_size = 64;
    int prefix = 16;
    std::vector<int> data_carriers;
    std::vector<int> pilot_carriers;
    std::vector<Sample> pilot_values; ///< the same on every stream and symbol
    double training_gain = 1;         ///< the amplitude of the long training fields over the data's
    bool short_training = true;
    bool header = true;
    /// The longest packet and the default order and rate; without a header, those of every frame.
    FrameHeader payload;

    /// Both throw std::invalid_argument that names the field.
    void check() const;
    void check(const FrameHeader& frame) const;

    int bin(int carrier) const { return carrier < 0 ? carrier + fft_size : carrier; }
    /// Data and pilot carriers, ascending.
    std::vector<int> used_carriers() const;
    /// By FFT bin. The short one uses every fourth carrier, at the same total power.
    std::vector<Sample> long_training_symbol() const;
    std::vector<Sample> short_training_symbol() const;

    // Lengths and positions in samples.
    int symbol_length() const { return fft_size + prefix; }
    int field_length() const { return fft_size * 5 / 2; }
    int long_training_start(int stream) const
    {
        return (stream + (short_training ? 1 : 0)) * field_length();
    }
    /// Symbols count from the header's first.
    int symbol_start(int symbol) const
    {
        return long_training_start(nt) + symbol * symbol_length();
    }

    int header_symbols() const;
    int payload_symbols(const FrameHeader& frame) const;
    /// One for each data carrier of each payload symbol.
    int payload_vectors(const FrameHeader& frame) const
    {
        return payload_symbols(frame) * static_cast<int>(data_carriers.size());
    }
};

/// An unscaled FFT of fft_size points in natural order; `in` and `out` may be the same.
using Transform = std::function<void(const Sample* in, Sample* out)>;

} // namespace gr::nagmcmc::kernel
