#include "aggregation.h"

#include "codes/checksums.h"
#include "numerics/arguments.h"

namespace gr::nagmcmc::kernel::wifi {

namespace {

constexpr std::uint8_t signature = 0x4e;

std::size_t padded(std::size_t length) { return (length + 3) / 4 * 4; }

/// The lowest bit marks the end of the frame. Bits 2 and 3 are the length's highest, in VHT alone.
void append_delimiter(Bytes& psdu, std::size_t length, bool end_of_frame)
{
    const std::uint64_t word = (end_of_frame ? 1 : 0) | (length >> 12) << 2 | (length & 0xfff) << 4;
    for (const std::uint64_t byte :
         { word, word >> 8, static_cast<std::uint64_t>(crc8(word, 16)) }) {
        psdu.push_back(static_cast<std::uint8_t>(byte));
    }
    psdu.push_back(signature);
}

std::optional<std::size_t> read_delimiter(const std::uint8_t* bytes, Format format)
{
    const unsigned word = bytes[0] | unsigned{ bytes[1] } << 8;
    if (bytes[3] != signature || bytes[2] != crc8(word, 16)) {
        return {};
    }
    return word >> 4 | (format == Format::vht ? (word >> 2 & 3) << 12 : 0);
}

} // namespace

Bytes aggregate(const std::vector<Bytes>& mpdus, Format format)
{
    const bool vht = format == Format::vht;
    const std::size_t most = vht ? 11454 : 4095;
    Bytes psdu;
    for (const Bytes& mpdu : mpdus) {
        if (mpdu.size() > most) {
            reject("an MPDU in an A-MPDU of the format '",
                   name_of(format),
                   "' has ",
                   most,
                   " bytes at most, not ",
                   mpdu.size());
        }
        psdu.resize(padded(psdu.size()));
        append_delimiter(psdu, mpdu.size(), vht && mpdus.size() == 1);
        psdu.insert(psdu.end(), mpdu.begin(), mpdu.end());
    }
    psdu.resize(vht ? padded(psdu.size()) : psdu.size());
    return psdu;
}

void pad_aggregate(Bytes& psdu, std::size_t length)
{
    while (psdu.size() + delimiter_bytes <= length) {
        append_delimiter(psdu, 0, true);
    }
    psdu.resize(length);
}

Contents split(const Bytes& psdu, Format format, bool aggregated)
{
    Contents contents;
    const auto check = [&](std::size_t first, std::size_t length) {
        if (fcs_holds(psdu.data() + first, length)) {
            contents.mpdus.push_back({ first, first + length });
        } else {
            contents.damaged = true;
        }
    };
    if (!aggregated) {
        check(0, psdu.size());
        return contents;
    }
    for (std::size_t next = delimiter_bytes; next <= psdu.size(); next += delimiter_bytes) {
        const auto length = read_delimiter(&psdu[next - delimiter_bytes], format);
        if (!length || *length > psdu.size() - next) {
            contents.damaged = true;
        } else if (*length > 0) {
            check(next, *length);
            next += padded(*length);
        }
    }
    return contents;
}

} // namespace gr::nagmcmc::kernel::wifi
