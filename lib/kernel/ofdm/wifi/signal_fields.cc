#include "signal_fields.h"

#include "codes/checksums.h"
#include "numerics/arguments.h"

#include <algorithm>
#include <bitset>

namespace gr::nagmcmc::kernel::wifi {

namespace {

/// The place of a field within a signal's bits.
struct Field {
    constexpr int from(std::uint64_t bits) const
    {
        return static_cast<int>(bits >> first & ((1U << width) - 1));
    }
    constexpr std::uint64_t operator()(int value) const
    {
        return static_cast<std::uint64_t>(value) << first;
    }

    int first;
    int width;
};

namespace l_sig {
constexpr Field rate{ 0, 4 }, reserved{ 4, 1 }, length{ 5, 12 }, parity{ 17, 1 };
constexpr std::array rates{ 11, 15, 10, 14, 9, 13, 8, 12 };
constexpr int longest = 4095;
} // namespace l_sig

namespace ht_sig {
constexpr Field mcs{ 0, 7 }, wide{ 7, 1 }, length{ 8, 16 }, smoothing{ 24, 1 },
    not_sounding{ 25, 1 }, reserved{ 26, 1 }, aggregation{ 27, 1 }, stbc{ 28, 2 }, ldpc{ 30, 1 },
    short_gi{ 31, 1 }, extension{ 32, 2 };
} // namespace ht_sig

namespace vht_sig {
constexpr Field width{ 0, 2 }, stbc{ 3, 1 }, group{ 4, 6 }, chains{ 10, 3 }, short_gi{ 24, 1 },
    one_less{ 25, 1 }, ldpc{ 26, 1 }, extra_symbol{ 27, 1 }, mcs{ 28, 4 }, beamformed{ 32, 1 };
constexpr std::uint64_t reserved = 1ULL << 2 | 1ULL << 23 | 1ULL << 33;
constexpr int single_user = 63; // and so is group 0
} // namespace vht_sig

constexpr Field signal_crc{ 34, 8 };

bool odd(std::uint64_t bits) { return std::bitset<64>(bits).count() % 2 != 0; }

bool crc_holds(std::uint64_t bits) { return signal_crc.from(bits) == crc8(bits, signal_crc.first); }

int duration_of(const Header& header)
{
    const DataSize size(header.mode, header.psdu_bytes);
    return header.data_start() + size.symbols * size.length;
}

/// HT and VHT claim a length at 6 Mbit/s that lasts as long as they do.
int claimed_length(const Header& header)
{
    return (header.duration - legacy_preamble + long_symbol - 1) / long_symbol * 3 - 3;
}

} // namespace

Header Header::of(const Mode& mode, std::size_t bytes, bool aggregated)
{
    const std::size_t most = mode.format == Format::legacy ? l_sig::longest
                             : mode.format == Format::ht   ? 65535
                                                           : 1048575;
    if (bytes > most) {
        reject("a frame in the format '",
               name_of(mode.format),
               "' holds ",
               most,
               " bytes at most, not ",
               bytes);
    }
    Header header;
    header.mode = mode;
    header.aggregated = aggregated;
    const DataSize size(mode, static_cast<int>(bytes));
    header.psdu_bytes =
        mode.format == Format::vht ? size.capacity(size.least_symbols) : size.psdu_bytes;
    header.duration = duration_of(header);
    if (mode.format != Format::legacy && claimed_length(header) > l_sig::longest) {
        reject(bytes,
               " bytes would take ",
               header.duration / 20,
               " microseconds, but a frame lasts 5484 at most; send fewer, or choose a higher MCS");
    }
    return header;
}

int Header::data_start() const
{
    const int fields = training_fields(mode.chains()) + training_fields(extension_streams) +
                       (mode.format == Format::vht ? 1 : 0);
    return mode.format == Format::legacy ? legacy_preamble : training_start + fields * long_symbol;
}

std::uint64_t legacy_signal(const Header& header)
{
    using namespace l_sig;
    const std::uint64_t bits = header.mode.format == Format::legacy
                                   ? rate(rates.at(header.mode.mcs)) | length(header.psdu_bytes)
                                   : rate(rates[0]) | length(claimed_length(header));
    return bits | parity(odd(bits));
}

std::uint64_t second_signal(const Header& header)
{
    const Mode& mode = header.mode;
    std::uint64_t bits = 0;
    if (mode.format == Format::ht) {
        using namespace ht_sig;
        bits = mcs(mode.mcs) | wide(mode.megahertz == 40) | length(header.psdu_bytes) |
               smoothing(header.smooth) | not_sounding(1) | reserved(1) |
               aggregation(header.aggregated) | stbc(mode.stbc) | ldpc(mode.ldpc) |
               short_gi(mode.short_gi) | extension(header.extension_streams);
    } else {
        using namespace vht_sig;
        const DataSize size(mode, header.psdu_bytes);
        bits = reserved | width(mode.megahertz == 40) | stbc(mode.stbc > 0) | group(single_user) |
               chains(mode.chains() - 1) | short_gi(mode.short_gi) |
               one_less(mode.short_gi && size.symbols % 10 == 9) | ldpc(mode.ldpc) |
               extra_symbol(size.symbols > size.least_symbols) | mcs(mode.mcs) |
               beamformed(!header.smooth);
    }
    return bits | signal_crc(crc8(bits, signal_crc.first));
}

Bits third_signal(const Mode& mode, std::size_t bytes)
{
    const bool wide = mode.megahertz == 40;
    Bits bits = bits_of((bytes + 3) / 4, wide ? 19 : 17);
    bits.resize(wide ? 21 : 20, 1);
    return bits;
}

std::optional<Header> read_legacy_signal(std::uint64_t bits)
{
    using namespace l_sig;
    const auto* const found = std::find(rates.begin(), rates.end(), rate.from(bits));
    if (found == rates.end() || reserved.from(bits) != 0 || odd(bits) || length.from(bits) == 0) {
        return {};
    }
    Mode mode;
    mode.mcs = static_cast<int>(found - rates.begin());
    return Header::of(mode, length.from(bits), false);
}

std::optional<Header> read_ht_signal(const Header& legacy, std::uint64_t bits)
{
    using namespace ht_sig;
    if (!crc_holds(bits)) {
        return {};
    }
    Header header = legacy;
    Mode& mode = header.mode;
    mode.format = Format::ht;
    mode.mcs = mcs.from(bits);
    // The MCSs from 33 on give their streams different modulations.
    mode.streams = mode.mcs < 32    ? mode.mcs / 8 + 1
                   : mode.mcs == 32 ? 1
                   : mode.mcs < 39  ? 2
                   : mode.mcs < 53  ? 3
                                    : 4;
    mode.megahertz = 20 << wide.from(bits);
    mode.ldpc = ldpc.from(bits) != 0;
    mode.short_gi = short_gi.from(bits) != 0;
    mode.stbc = stbc.from(bits);
    header.psdu_bytes = length.from(bits);
    header.aggregated = aggregation.from(bits) != 0;
    header.smooth = smoothing.from(bits) != 0;
    header.extension_streams = extension.from(bits);
    header.lack = lack_of(mode);
    if (header.lack.empty()) {
        header.duration = duration_of(header);
    }
    constexpr int longest = 200'000; // 10 ms, the limit of every HT frame
    return header.duration <= longest ? std::optional(header) : std::nullopt;
}

std::optional<Header> read_vht_signal(const Header& legacy, std::uint64_t bits)
{
    using namespace vht_sig;
    if (!crc_holds(bits)) {
        return {};
    }
    Header header = legacy;
    Mode& mode = header.mode;
    mode.format = Format::vht;
    mode.megahertz = 20 << width.from(bits);
    mode.ldpc = ldpc.from(bits) != 0;
    mode.short_gi = short_gi.from(bits) != 0;
    if (group.from(bits) != 0 && group.from(bits) != single_user) {
        // Each of four users has a count of streams here, and an MCS of its own elsewhere.
        mode.mcs = -1;
        mode.streams = 0;
        for (int user = 0; user < 4; ++user) {
            mode.streams += chains.from(bits >> chains.width * user);
        }
        header.lack = "multi-user frames are not supported";
        return header;
    }
    const int trained = chains.from(bits) + 1;
    mode.mcs = mcs.from(bits);
    mode.stbc = stbc.from(bits) * trained / 2;
    mode.streams = trained - mode.stbc;
    header.aggregated = true;
    header.smooth = beamformed.from(bits) == 0;
    header.lack = lack_of(mode);
    const int time = legacy.duration - header.data_start();
    if (time < 0 || (stbc.from(bits) != 0 && trained % 2 != 0)) {
        return {};
    }
    if (header.lack.empty()) {
        const DataSize size(mode, 0);
        const int symbols = time / size.length - (mode.short_gi ? one_less.from(bits) : 0) -
                            (mode.ldpc ? extra_symbol.from(bits) * size.group : 0);
        header.psdu_bytes = std::max(size.capacity(symbols / size.group * size.group), 0);
        header.duration = duration_of(header);
    }
    return header;
}

} // namespace gr::nagmcmc::kernel::wifi
