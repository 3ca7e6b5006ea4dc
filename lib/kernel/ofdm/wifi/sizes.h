#pragma once

#include <gnuradio/nagmcmc/kernel/wifi.h>

namespace gr::nagmcmc::kernel::wifi {

using Bits = std::vector<std::uint8_t>; ///< one in each byte

constexpr int most_streams = 4;
constexpr int most_antennas = 8;
constexpr int service_bits = 16;
constexpr int tail_bits = 6;

/// Times are counted in samples at 20 MS/s.
constexpr int fft_length = 64;
constexpr int long_guard = 16;
constexpr int long_symbol = fft_length + long_guard;
constexpr int legacy_preamble = 5 * long_symbol; ///< L-STF, L-LTF and L-SIG

/// What keeps us from sending or decoding a mode that a header can state. Empty if nothing does.
std::string lack_of(const Mode& mode);

/// The long training fields of HT and VHT for so many space-time streams.
constexpr int training_fields(int chains) { return chains <= 1 ? chains : (chains + 1) / 2 * 2; }

/// What one OFDM symbol of a mode holds. We must not lack the mode.
struct SymbolSize {
    explicit SymbolSize(const Mode& mode);

    int carriers; ///< that carry data
    int bits;     ///< on a carrier of one stream
    int rate_above;
    int rate_below; ///< with `rate_above`, the code rate as a fraction
    int coded_bits;
    int data_bits;
    int encoders; ///< convolutional ones that work side by side; 0 with LDPC
    int length;   ///< with its guard interval
    int group;    ///< symbols come in groups of so many
};

/// How a PSDU fills the data field.
struct DataSize : SymbolSize {
    DataSize(const Mode& mode, int psdu_bytes);

    /// The longest PSDU that so many symbols hold, leaving aside LDPC's extra ones.
    int capacity(int count) const
    {
        return (count * data_bits - service_bits - tail_bits * encoders) / 8;
    }

    int psdu_bytes;
    int least_symbols; ///< that hold the bits
    int symbols;       ///< LDPC adds a group where it would have to puncture too much
    int payload_bits;  ///< those that are coded, up to the last tail bit

    // With LDPC. The counts of bits are totals over the words.
    int words = 0;
    int word_length = 0;
    int shortened = 0;
    int punctured = 0;
    int repeated = 0;

private:
    void choose_words();
};

} // namespace gr::nagmcmc::kernel::wifi
