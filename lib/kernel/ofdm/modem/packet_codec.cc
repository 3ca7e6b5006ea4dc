#include "packet_codec.h"

#include "numerics/arguments.h"

#include <boost/crc.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::nagmcmc::kernel {
namespace {

/// A message is cut into `count` nearly equal shares, one for each codeword. Zeros fill a share up
/// to the code's k information bits. Both ends know those zeros, so they are not sent (shortening).
struct Segments {
    Segments(int message_bits, const std::string& rate) : bits(message_bits)
    {
        const auto info_bits = [&](int length) {
            return length * (rate[0] - '0') / (rate[2] - '0');
        };
        n = bits <= info_bits(648) ? 648 : bits <= info_bits(1296) ? 1296 : 1944;
        k = info_bits(n);
        count = (bits + k - 1) / k;
    }

    int start(int word) const { return static_cast<int>(std::int64_t{ bits } * word / count); }
    int share(int word) const { return start(word + 1) - start(word); }

    int bits;
    int n;
    int k;
    int count;
};

/// XORs the bytes with the sequence of 802.11's scrambler: x^7 + x^4 + 1, started from all ones.
/// That sequence repeats after 127 bits, so it also repeats after 127 bytes.
void scramble(Bytes& bytes)
{
    static const auto sequence = [] {
        std::array<std::uint8_t, 127> table{};
        unsigned state = 0x7f;
        for (int i = 0; i < 8 * 127; ++i) {
            const unsigned bit = ((state >> 6) ^ (state >> 3)) & 1U;
            state = (state << 1 | bit) & 0x7fU;
            table[i / 8] |= bit << (i % 8);
        }
        return table;
    }();
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        bytes[i] ^= sequence[i % sequence.size()];
    }
}

std::size_t stride_for(std::size_t size)
{
    constexpr std::size_t golden_per_mille = 618;
    std::size_t stride = size * golden_per_mille / 1000;
    while (std::gcd(stride, size) != 1) {
        ++stride;
    }
    return stride;
}

/// Calls visit(index of a coded bit, its position in the frame) for each of the frame's `size`
/// bits. Bit i goes to position i * stride mod size. A stride near 0.618 size, the golden section,
/// spreads each codeword evenly over carriers, streams and the bits of a symbol. If the frame has
/// room for more than the `coded` bits, they are repeated from the start.
template <class Visit>
void interleave(std::size_t coded, std::size_t size, const Visit& visit)
{
    const std::size_t stride = stride_for(size);
    // Four walks go side by side, since each step waits for the one before it.
    constexpr std::size_t walks = 4;
    const std::size_t leap = walks * stride % size;
    for (std::size_t first = 0; first < size; first += coded) {
        const std::size_t count = std::min(coded, size - first);
        std::array<std::size_t, walks> positions{};
        for (std::size_t w = 0; w < walks; ++w) {
            positions[w] = (first + w) * stride % size;
        }
        std::size_t index = 0;
        for (; index + walks <= count; index += walks) {
            for (std::size_t w = 0; w < walks; ++w) {
                visit(index + w, positions[w]);
                positions[w] = std::min(positions[w] + leap, positions[w] + leap - size);
            }
        }
        for (std::size_t w = 0; index + w < count; ++w) {
            visit(index + w, positions[w]);
        }
    }
}

void append(Bytes& bytes, std::uint32_t value, int count)
{
    for (int i = 0; i < count; ++i) {
        bytes.push_back(static_cast<std::uint8_t>(value >> (8 * i)));
    }
}

/// Appends the CRC of the bytes, lowest byte first.
template <class Crc>
Bytes with_crc(Bytes bytes)
{
    Crc crc;
    crc.process_bytes(bytes.data(), bytes.size());
    append(bytes, crc.checksum(), Crc::bit_count / 8);
    return bytes;
}

template <class Crc>
std::optional<Bytes> without_crc(const Bytes& bytes)
{
    Bytes message(bytes.begin(), bytes.end() - Crc::bit_count / 8);
    return with_crc<Crc>(message) == bytes ? std::optional(std::move(message)) : std::nullopt;
}

} // namespace

int coded_bits(int message_bits, const std::string& rate)
{
    const Segments segments(message_bits, rate);
    return message_bits + segments.count * (segments.n - segments.k);
}

PacketCodec::PacketCodec(int iterations) : iterations_(in_range("iterations", iterations, 0, 10000))
{
}

PacketCodec::Code& PacketCodec::code(int n, const std::string& rate)
{
    return codes_.try_emplace({ n, rate }, n, rate, iterations_).first->second;
}

Bits PacketCodec::encode(const Bytes& message, const std::string& rate, std::size_t size)
{
    Bytes bytes = message;
    scramble(bytes);
    const Segments segments(static_cast<int>(8 * bytes.size()), rate);
    Bits coded;
    Bits word(segments.n);
    for (int w = 0; w < segments.count; ++w) {
        Bits info(segments.k);
        for (int i = 0, bit = segments.start(w), share = segments.share(w); i < share; ++i, ++bit) {
            info[i] = (bytes[bit / 8] >> (bit % 8)) & 1U;
        }
        code(segments.n, rate).code.encode(info.data(), word.data());
        coded.insert(coded.end(), word.begin(), word.begin() + segments.share(w));
        coded.insert(coded.end(), word.begin() + segments.k, word.end());
    }
    Bits frame(size);
    interleave(coded.size(), size, [&](auto index, auto at) { frame[at] = coded[index]; });
    return frame;
}

Bytes PacketCodec::decode(const std::vector<float>& llr,
                          int message_bits,
                          const std::string& rate,
                          std::vector<float>* beliefs,
                          float trust)
{
    std::vector<float> coded(coded_bits(message_bits, rate));
    interleave(coded.size(), llr.size(), [&](auto index, auto at) { coded[index] += llr[at]; });

    const Segments segments(message_bits, rate);
    Code& coder = code(segments.n, rate);
    LdpcDecoder& decoder = coder.decoder;
    // Once a word has failed twice, the packet is lost anyway.
    bool worth_retrying = beliefs == nullptr && message_bits != header_bits;
    Bits bits(message_bits + segments.k);
    std::vector<float> word(segments.n);
    const float* next = coded.data();
    for (int w = 0; w < segments.count; ++w) {
        const int share = segments.share(w);
        std::copy_n(next, share, word.begin());
        std::fill(word.begin() + share, word.begin() + segments.k, -INFINITY);
        std::copy_n(next + share, segments.n - segments.k, word.begin() + segments.k);
        next += share + segments.n - segments.k;
        const bool solved = decoder.decode(word.data(), &bits[segments.start(w)]);
        if (!solved && worth_retrying) {
            const Bits first(&bits[segments.start(w)], &bits[segments.start(w)] + share);
            worth_retrying = coder.thorough.decode(word.data(), &bits[segments.start(w)]);
            if (!worth_retrying) {
                // Its information bits may be right although its checks fail.
                std::copy(first.begin(), first.end(), &bits[segments.start(w)]);
            }
        }
        if (beliefs != nullptr) {
            std::vector<float> learnt(segments.n);
            decoder.extrinsic(word.data(), learnt.data());
            constexpr float sure = 30; // an LLR that leaves no doubt
            for (int i = 0; i < segments.n; ++i) {
                if (i < share || i >= segments.k) {
                    beliefs->push_back(solved ? std::copysign(sure, word[i] + learnt[i])
                                              : word[i] + trust * learnt[i]);
                }
            }
        }
    }
    Bytes bytes(message_bits / 8);
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        unsigned byte = 0;
        for (unsigned bit = 0; bit < 8; ++bit) {
            byte |= unsigned{ bits[8 * i + bit] } << bit;
        }
        bytes[i] = static_cast<std::uint8_t>(byte);
    }
    scramble(bytes);
    return bytes;
}

Bits PacketCodec::encode_packet(Bytes packet, const std::string& rate, std::size_t size)
{
    return encode(with_crc<boost::crc_32_type>(std::move(packet)), rate, size);
}

std::optional<Bytes> PacketCodec::decode_packet(const std::vector<float>& llr,
                                                const FrameHeader& header)
{
    return without_crc<boost::crc_32_type>(decode(llr, packet_bits(header.length), header.rate));
}

bool PacketCodec::improve(std::vector<float>& llr, const FrameHeader& header, float trust)
{
    std::vector<float> beliefs;
    const Bytes bytes = decode(llr, packet_bits(header.length), header.rate, &beliefs, trust);
    interleave(beliefs.size(), llr.size(), [&](auto index, auto at) { llr[at] = beliefs[index]; });
    return without_crc<boost::crc_32_type>(bytes).has_value();
}

PacketCodec::Ease PacketCodec::ease(const std::vector<float>& llr, const FrameHeader& header)
{
    const Segments segments(packet_bits(header.length), header.rate);
    const std::size_t stride = stride_for(llr.size());
    const int share = segments.share(0);
    std::vector<float> word(segments.n, -INFINITY);
    std::size_t at = 0;
    for (int i = 0; i < share + segments.n - segments.k; ++i) {
        word[i < share ? i : i - share + segments.k] = llr[at];
        at = std::min(at + stride, at + stride - llr.size());
    }
    Bits bits(segments.k);
    Code& coder = code(segments.n, header.rate);
    if (coder.hasty.decode(word.data(), bits.data())) {
        return Ease::ample;
    }
    return coder.brisk.decode(word.data(), bits.data()) ? Ease::enough : Ease::doubtful;
}

// From its lowest bit, the header holds the length in 16 bits, the bits per QAM axis in 3 (0 means
// BPSK), the index of the code rate in 2, and the sequence number in 11.
Bits PacketCodec::encode_header(const FrameHeader& header, std::size_t size)
{
    const auto rate =
        std::find(code_rates.begin(), code_rates.end(), header.rate) - code_rates.begin();
    const int axis_bits = __builtin_ctz(header.order) / 2;
    Bytes bytes;
    append(bytes, header.length, 2);
    append(bytes, axis_bits | rate << 3 | (header.sequence % sequence_numbers) << 5, 2);
    return encode(with_crc<boost::crc_ccitt_type>(bytes), "1/2", size);
}

std::optional<FrameHeader> PacketCodec::decode_header(const std::vector<float>& llr)
{
    const auto bytes = without_crc<boost::crc_ccitt_type>(decode(llr, header_bits, "1/2"));
    if (!bytes) {
        return {};
    }
    const int fields = (*bytes)[2] | (*bytes)[3] << 8;
    return FrameHeader{ (*bytes)[0] | (*bytes)[1] << 8,
                        std::max(2, 1 << 2 * (fields & 7)),
                        code_rates.at(fields >> 3 & 3),
                        fields >> 5 };
}

} // namespace gr::nagmcmc::kernel
