#include "checksums.h"

namespace gr::nagmcmc::kernel::wifi {

namespace {

/// Boost has this too, but a build by pip must do without Boost.
constexpr std::array<std::uint32_t, 256> crc32_table()
{
    std::array<std::uint32_t, 256> table{};
    for (std::uint32_t byte = 0; byte < table.size(); ++byte) {
        table[byte] = byte;
        for (int bit = 0; bit < 8; ++bit) {
            table[byte] = table[byte] >> 1 ^ (table[byte] & 1U) * 0xedb88320U;
        }
    }
    return table;
}

} // namespace

int crc8(std::uint64_t bits, int count)
{
    constexpr unsigned polynomial = 0xe0; // x^8 + x^2 + x + 1, with the highest power lowest
    unsigned remainder = 0xff;
    for (int i = 0; i < count; ++i) {
        remainder = remainder >> 1 ^ ((remainder ^ bits >> i) & 1U) * polynomial;
    }
    return static_cast<int>(remainder ^ 0xff);
}

bool fcs_holds(const std::uint8_t* bytes, std::size_t count)
{
    static constexpr auto table = crc32_table();
    std::uint32_t remainder = 0xffffffff;
    for (std::size_t i = 0; i < count; ++i) {
        remainder = remainder >> 8 ^ table[(remainder ^ bytes[i]) & 0xff];
    }
    constexpr std::uint32_t residue = 0xdebb20e3; // what any message and its own CRC leave
    return count > 4 && remainder == residue;
}

bool fcs_holds(const Bytes& mpdu) { return fcs_holds(mpdu.data(), mpdu.size()); }

Bits bits_of(std::uint64_t value, int count)
{
    Bits bits(count);
    for (int i = 0; i < count; ++i) {
        bits[i] = value >> i & 1U;
    }
    return bits;
}

std::uint64_t value_of(const std::uint8_t* bits, std::size_t count)
{
    std::uint64_t value = 0;
    for (std::size_t i = 0; i < count; ++i) {
        value |= std::uint64_t{ bits[i] } << i;
    }
    return value;
}

} // namespace gr::nagmcmc::kernel::wifi
