#include "crc.h"

#include <boost/crc.hpp>

namespace gr::nagmcmc::kernel {
namespace {

template <int Bits, unsigned Polynomial>
unsigned remainder_of(const std::uint8_t* bits, int count)
{
    boost::crc_optimal<Bits, Polynomial> crc;
    // Leading zeros do not change such a CRC, so the first byte may be short.
    for (int first = 0, end = count % 8; end <= count; first = end, end += 8) {
        unsigned byte = 0;
        for (int i = first; i < end; ++i) {
            byte = byte << 1 | bits[i];
        }
        crc.process_byte(static_cast<unsigned char>(byte));
    }
    return crc.checksum();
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
