#include "crc.h"

#include <array>

namespace gr::nagmcmc::kernel {
namespace {

/// What each byte adds to a register whose top bits hold the remainder.
constexpr std::array<std::uint32_t, 256> byte_table(std::uint32_t polynomial)
{
    std::array<std::uint32_t, 256> table{};
    for (std::uint32_t byte = 0; byte < table.size(); ++byte) {
        table[byte] = byte << 24;
        for (int bit = 0; bit < 8; ++bit) {
            table[byte] = table[byte] << 1 ^ (table[byte] >> 31) * polynomial;
        }
    }
    return table;
}

/// Boost has this too, but a build by pip must do without Boost.
template <int Bits, std::uint32_t Polynomial>
unsigned remainder_of(const std::uint8_t* bits, int count)
{
    static constexpr auto table = byte_table(Polynomial << (32 - Bits));
    std::uint32_t remainder = 0;
    // Leading zeros do not change such a CRC, so the first byte may be short.
    for (int first = 0, end = count % 8; end <= count; first = end, end += 8) {
        unsigned byte = 0;
        for (int i = first; i < end; ++i) {
            byte = byte << 1 | bits[i];
        }
        remainder = remainder << 8 ^ table[(remainder >> 24 ^ byte) & 0xff];
    }
    return remainder >> (32 - Bits);
}

unsigned remainder_of(Crc crc, const std::uint8_t* bits, int count)
{
    switch (crc) {
    case Crc::crc16:
        return remainder_of<16, 0x1021>(bits, count);
    case Crc::crc24a:
        return remainder_of<24, 0x864cfb>(bits, count);
    case Crc::crc24b:
        return remainder_of<24, 0x800063>(bits, count);
    default:
        return 0;
    }
}

} // namespace

void append_crc(Crc crc, std::uint8_t* bits, int count)
{
    const unsigned value = remainder_of(crc, bits, count);
    for (int i = 0; i < length_of(crc); ++i) {
        bits[count + i] = (value >> (length_of(crc) - 1 - i)) & 1U;
    }
}

bool crc_holds(Crc crc, const std::uint8_t* bits, int count)
{
    return remainder_of(crc, bits, count + length_of(crc)) == 0;
}

} // namespace gr::nagmcmc::kernel
