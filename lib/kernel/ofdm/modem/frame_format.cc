#include <gnuradio/nagmcmc/kernel/frame_format.h>

#include "numerics/arguments.h"
#include "ofdm/channel/columns.h"
#include "packet_codec.h"

#include <algorithm>
#include <cmath>
#include <string_view>

namespace gr::nagmcmc::kernel {
namespace {

// IEEE 802.11a: the long training symbol on carriers -26 to 26, the short on -24, -20, ... 24.
constexpr std::string_view wifi_long = "++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++";
constexpr std::string_view wifi_short = "+-+--+0--++++";

bool fits_wifi(const std::vector<int>& carriers)
{
    return carriers.front() >= -26 && carriers.back() <= 26;
}

/// For wider formats: Newman's phases, which also keep the peak low.
Sample chirp(int carrier, std::size_t carriers)
{
    return Sample(std::polar(1.0, M_PI * carrier * carrier / static_cast<double>(carriers + 1)));
}

int divide_up(int value, int step) { return (value + step - 1) / step; }

} // namespace

void FrameFormat::check() const
{
    in_range("nt", nt, 1, max_ofdm_streams);
    if (in_range("fft_size", fft_size, 32, 1024) % 8 != 0) {
        reject("fft_size must be a multiple of 8, not ", fft_size);
    }
    in_range("prefix", prefix, 1, fft_size * 3.0 / 8);
    in_range("training_gain", training_gain, 0.1, 10);
    in_range("length", payload.length, 1, 65535);
    in_range("the number of data_carriers", data_carriers.size(), 8, fft_size);
    in_range("the number of pilot_carriers", pilot_carriers.size(), 2, fft_size);
    const auto usable = [](Sample value) { return std::isnormal(std::abs(value)); };
    if (pilot_values.size() != pilot_carriers.size() ||
        !std::all_of(pilot_values.begin(), pilot_values.end(), usable)) {
        reject("pilot_values must hold a finite, non-zero value for each of the pilot_carriers");
    }
    const std::vector<int> used = used_carriers();
    for (const int carrier : used) {
        if (carrier == 0 || carrier <= -fft_size / 2 || carrier >= fft_size / 2) {
            reject(
                "carriers must lie within +-", fft_size / 2 - 1, " and not on 0; found ", carrier);
        }
    }
    if (const auto twice = std::adjacent_find(used.begin(), used.end()); twice != used.end()) {
        reject("carrier ", *twice, " is listed twice");
    }
    if (short_training &&
        std::none_of(used.begin(), used.end(), [](int k) { return k % 4 == 0; })) {
        reject("short_training needs carriers that are multiples of 4");
    }
    check(payload);
}

void FrameFormat::check(const FrameHeader& frame) const
{
    if (frame.length > payload.length || frame.length < (header ? 0 : payload.length)) {
        reject("the packet has ",
               frame.length,
               " bytes, but the format's length is ",
               header ? "at most " : "exactly ",
               payload.length);
    }
    static_cast<void>(Constellation(frame.order));
    if (std::count(code_rates.begin(), code_rates.end(), frame.rate) == 0) {
        reject("rate must be one of ", join(code_rates), ", not '", frame.rate, "'");
    }
    if (!header && (frame.order != payload.order || frame.rate != payload.rate)) {
        reject("without a header, order and rate must be the format's");
    }
    in_range("sequence", frame.sequence, 0, sequence_numbers - 1);
}

std::vector<int> FrameFormat::used_carriers() const
{
    std::vector<int> used = data_carriers;
    used.insert(used.end(), pilot_carriers.begin(), pilot_carriers.end());
    std::sort(used.begin(), used.end());
    return used;
}

std::vector<Sample> FrameFormat::long_training_symbol() const
{
    const std::vector<int> used = used_carriers();
    std::vector<Sample> symbol(fft_size);
    for (const int k : used) {
        symbol[bin(k)] = !fits_wifi(used)           ? chirp(k, used.size())
                         : wifi_long[k + 26] == '+' ? 1
                                                    : -1;
    }
    return symbol;
}

std::vector<Sample> FrameFormat::short_training_symbol() const
{
    const std::vector<int> used = used_carriers();
    std::vector<int> sparse;
    std::copy_if(
        used.begin(), used.end(), std::back_inserter(sparse), [](int k) { return k % 4 == 0; });
    const float gain =
        std::sqrt(static_cast<float>(used.size()) / static_cast<float>(sparse.size()));
    const Sample diagonal = std::polar(1.0F, static_cast<float>(M_PI / 4));
    std::vector<Sample> symbol(fft_size);
    for (const int k : sparse) {
        const Sample value = !fits_wifi(used)               ? chirp(k / 4, sparse.size())
                             : wifi_short[k / 4 + 6] == '+' ? diagonal
                                                            : -diagonal;
        symbol[bin(k)] = gain * value;
    }
    return symbol;
}

int FrameFormat::header_symbols() const
{
    const int qpsk_bits = 2 * static_cast<int>(data_carriers.size());
    return header ? divide_up(coded_bits(header_bits, "1/2"), qpsk_bits) : 0;
}

int FrameFormat::payload_symbols(const FrameHeader& frame) const
{
    const int bits = static_cast<int>(data_carriers.size()) * nt * __builtin_ctz(frame.order);
    return divide_up(coded_bits(packet_bits(frame.length), frame.rate), bits);
}

} // namespace gr::nagmcmc::kernel
