// From a packet's bytes, or a header's fields, to coded bits and back.
#pragma once

#include <gnuradio/nagmcmc/kernel/frame_format.h>
#include <gnuradio/nagmcmc/kernel/ldpc_decoder.h>

#include <array>
#include <map>

namespace gr::nagmcmc::kernel {

using Bits = std::vector<std::uint8_t>;
using Bytes = std::vector<std::uint8_t>;

constexpr std::array<const char*, 4> code_rates{ "1/2", "2/3", "3/4", "5/6" };
constexpr int sequence_numbers = 2048;

/// The bits that a message of so many bits is coded to.
int coded_bits(int message_bits, const std::string& rate);
/// The message bits of a header, and of a packet with its CRC.
constexpr int header_bits = 48;
constexpr int packet_bits(int length) { return 8 * (length + 4); }

/// Scrambles, LDPC-codes and interleaves. Its output fills `size` bits, repeating if need be.
class PacketCodec {
public:
    explicit PacketCodec(int iterations = 20);

    Bits encode_packet(Bytes packet, const std::string& rate, std::size_t size);
    /// Empty if the CRC fails.
    std::optional<Bytes> decode_packet(const std::vector<float>& llr, const FrameHeader& header);
    /// Adds to `llr` what the decoder learns of each bit, and returns whether the CRC holds.
    /// `trust` weighs what it says of codewords whose checks do not hold.
    bool improve(std::vector<float>& llr, const FrameHeader& header, float trust);
    /// How much a packet has to spare, by how soon one codeword decodes. Each is spread over the
    /// whole frame, so the others fare much the same.
    enum class Ease { doubtful, enough, ample };
    Ease ease(const std::vector<float>& llr, const FrameHeader& header);

    Bits encode_header(const FrameHeader& header, std::size_t size);
    /// Empty if the CRC fails. The fields may still be out of range.
    std::optional<FrameHeader> decode_header(const std::vector<float>& llr);

private:
    static constexpr int ample_iterations = 4;
    static constexpr int enough_iterations = 7;

    struct Code {
        Code(int n, const std::string& rate, int iterations)
            : code(LdpcCode::wifi(n, rate)),
              decoder(code, iterations, "min-sum"),
              thorough(code, iterations, "min-star"),
              hasty(code, ample_iterations, "min-sum"),
              brisk(code, enough_iterations, "min-sum")
        {
        }
        LdpcCode code;
        LdpcDecoder decoder;
        LdpcDecoder thorough; ///< a second try, for the words of a packet that min-sum fails on
        LdpcDecoder hasty;    ///< these two serve `ease`
        LdpcDecoder brisk;
    };

    Code& code(int n, const std::string& rate);
    Bits encode(const Bytes& message, const std::string& rate, std::size_t size);
    /// If `beliefs` is given, it gets an LLR for each coded bit.
    Bytes decode(const std::vector<float>& llr,
                 int message_bits,
                 const std::string& rate,
                 std::vector<float>* beliefs = nullptr,
                 float trust = 0);

    int iterations_;
    std::map<std::pair<int, std::string>, Code> codes_;
};

} // namespace gr::nagmcmc::kernel
