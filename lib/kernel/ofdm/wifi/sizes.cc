#include "sizes.h"

#include "numerics/arguments.h"

#include <algorithm>

namespace gr::nagmcmc::kernel::wifi {

namespace {

struct Scheme {
    int bits;
    int above;
    int below;
};

constexpr std::array<Scheme, 8> legacy_schemes{ { { 1, 1, 2 },
                                                  { 1, 3, 4 },
                                                  { 2, 1, 2 },
                                                  { 2, 3, 4 },
                                                  { 4, 1, 2 },
                                                  { 4, 3, 4 },
                                                  { 6, 2, 3 },
                                                  { 6, 3, 4 } } };
/// HT has the first eight for each number of streams.
constexpr std::array<Scheme, 10> vht_schemes{ { { 1, 1, 2 },
                                                { 2, 1, 2 },
                                                { 2, 3, 4 },
                                                { 4, 1, 2 },
                                                { 4, 3, 4 },
                                                { 6, 2, 3 },
                                                { 6, 3, 4 },
                                                { 6, 5, 6 },
                                                { 8, 3, 4 },
                                                { 8, 5, 6 } } };

constexpr std::array format_names{ "legacy", "ht", "vht" };

constexpr int divide_up(int value, int step) { return (value + step - 1) / step; }

} // namespace

const char* name_of(Format format) { return format_names.at(static_cast<std::size_t>(format)); }

std::string lack_of(const Mode& mode)
{
    if (mode.megahertz > 40) {
        return concat("a bandwidth of ", mode.megahertz, " MHz is not supported");
    }
    if (mode.format == Format::ht && mode.mcs > 31) {
        return concat("HT MCS ", mode.mcs, " is not supported");
    }
    if (mode.stbc > mode.streams) {
        return concat("STBC cannot add ", mode.stbc, " space-time streams to ", mode.streams);
    }
    if (mode.chains() > most_streams) {
        return concat(mode.chains(), " space-time streams are not supported; the most is 4");
    }
    // At 20 MHz the symbols of MCS 9 would hold a fraction of a bit.
    if (mode.format == Format::vht &&
        (mode.mcs > 9 || (mode.mcs == 9 && mode.megahertz == 20 && mode.streams != 3))) {
        return concat("VHT has no MCS ",
                      mode.mcs,
                      " for ",
                      mode.streams,
                      mode.streams == 1 ? " stream at " : " streams at ",
                      mode.megahertz,
                      " MHz");
    }
    return {};
}

Mode Mode::checked(const std::string& format,
                   int mcs,
                   std::optional<int> streams,
                   double bandwidth,
                   bool ldpc,
                   bool short_gi,
                   int stbc)
{
    const auto* const name = std::find(format_names.begin(), format_names.end(), format);
    if (name == format_names.end()) {
        reject("format must be 'legacy', 'ht' or 'vht', not '", format, "'");
    }
    if (bandwidth != 20e6 && bandwidth != 40e6) {
        reject("bandwidth must be 20e6 or 40e6, not ", bandwidth);
    }
    Mode mode;
    mode.format = static_cast<Format>(name - format_names.begin());
    constexpr std::array highest{ 7, 31, 9 };
    mode.mcs = in_range(
        "mcs in the format '" + format + "'", mcs, 0, highest.at(name - format_names.begin()));
    const int implied = mode.format == Format::ht ? mcs / 8 + 1 : 1;
    mode.streams = in_range("streams", streams.value_or(implied), 1, most_streams);
    mode.megahertz = static_cast<int>(bandwidth / 1e6);
    mode.ldpc = ldpc;
    mode.short_gi = short_gi;
    mode.stbc =
        in_range("stbc", stbc, 0, 2) > 0 && mode.format == Format::vht ? mode.streams : stbc;
    if (mode.format == Format::legacy && (mode.chains() > 1 || ldpc || short_gi)) {
        reject("a legacy frame has one stream, and no LDPC, short guard interval or STBC");
    }
    if (mode.format == Format::ht && mode.streams != implied) {
        reject("HT's MCS gives its streams: MCS ",
               mcs,
               " has ",
               implied,
               ", not ",
               mode.streams,
               ". The same modulation and rate on ",
               mode.streams,
               " is MCS ",
               mcs % 8 + 8 * (mode.streams - 1));
    }
    if (const std::string lack = lack_of(mode); !lack.empty()) {
        reject(lack);
    }
    return mode;
}

SymbolSize::SymbolSize(const Mode& mode)
{
    const bool legacy = mode.format == Format::legacy;
    const bool ht = mode.format == Format::ht;
    const Scheme scheme =
        legacy ? legacy_schemes.at(mode.mcs) : vht_schemes.at(ht ? mode.mcs % 8 : mode.mcs);
    carriers = legacy ? 48 : mode.megahertz == 20 ? 52 : 108;
    bits = scheme.bits;
    rate_above = scheme.above;
    rate_below = scheme.below;
    coded_bits = carriers * bits * mode.streams;
    data_bits = coded_bits * rate_above / rate_below;
    // One encoder serves up to 300 Mbit/s in HT, and 600 Mbit/s in VHT.
    encoders = mode.ldpc ? 0 : divide_up(data_bits, ht ? 1080 : 2160);
    length = fft_length + (mode.short_gi ? long_guard / 2 : long_guard);
    group = mode.stbc > 0 ? 2 : 1;
}

DataSize::DataSize(const Mode& mode, int bytes)
    : SymbolSize(mode),
      psdu_bytes(bytes),
      payload_bits(service_bits + 8 * bytes + tail_bits * encoders)
{
    symbols = least_symbols = bytes == 0 ? 0 : group * divide_up(payload_bits, group * data_bits);
    // VHT pads before the tail, and the other formats behind it.
    if (mode.format == Format::vht) {
        payload_bits = symbols * data_bits;
    }
    if (mode.ldpc && bytes > 0) {
        choose_words();
    }
}

void DataSize::choose_words()
{
    const int available = symbols * coded_bits;
    const int rest = rate_below - rate_above; // over rate_below, that is the share of parity bits
    const auto spare = [&](int margin) {
        return (available - payload_bits) * rate_below >= margin * rest;
    };
    words = available <= 1944   ? 1
            : available <= 2592 ? 2
                                : divide_up(payload_bits, 1944 / rate_below * rate_above);
    if (available <= 648) {
        word_length = spare(912) ? 1296 : 648;
    } else if (available <= 1296) {
        word_length = spare(1464) ? 1944 : 1296;
    } else {
        word_length = words == 2 && available <= 2592 && !spare(2916) ? 1296 : 1944;
    }
    const int parity = words * word_length / rate_below * rest;
    shortened = words * word_length - parity - payload_bits;
    const std::int64_t missing = payload_bits + parity - available;
    if (10 * missing > 3 * parity ||
        (10 * missing > parity &&
         std::int64_t{ 10 } * shortened * rest < 12 * missing * rate_above)) {
        symbols += group;
    }
    punctured = std::max(payload_bits + parity - symbols * coded_bits, 0);
    repeated = std::max(symbols * coded_bits - parity - payload_bits, 0);
}

} // namespace gr::nagmcmc::kernel::wifi
