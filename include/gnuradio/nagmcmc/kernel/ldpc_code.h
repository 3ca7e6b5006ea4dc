#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::nagmcmc::kernel {

/// For each parity check, the codeword positions that it sums, ascending.
using Checks = std::vector<std::vector<int>>;

/// Where the codewords of a parity-check matrix hold their information bits. `last` is the order of
/// gr-fec's LDPC encoders.
enum class InfoPlace { first, last };

/// The parameters of a transport block in TS 38.212.
struct NrTransport {
    int k = 0;               ///< information bits, without CRCs
    int n = 0;               ///< bits sent
    int order = 4;           ///< points of the constellation
    int layers = 1;          ///< streams that carry the block
    double target_rate = 0;  ///< chooses the base graph
    int rv = 0;              ///< redundancy version
    std::optional<int> rnti; ///< without it, nothing is scrambled
    int scrambling_id = 0;
};

/// A binary LDPC code that turns k bits into n. Copies are cheap, and all use is thread-safe.
/// Bits are one per byte. Errors are std::invalid_argument.
class LdpcCode {
public:
    /// IEEE 802.11n: length 648, 1296 or 1944; rate "1/2", "2/3", "3/4" or "5/6".
    static LdpcCode wifi(int length, const std::string& rate);
    /// One rate-matched code block of 5G NR, without CRC. Without a `base_graph`, TS 38.212 7.2.2
    /// chooses it.
    static LdpcCode
    nr(int k, int n, int order = 2, int rv = 0, std::optional<int> base_graph = std::nullopt);
    /// A transport block of 5G NR, with its CRCs, code blocks and scrambling.
    static LdpcCode nr_transport(const NrTransport& block);
    /// Reads an alist file or AFF3CT's .qc format. An error names the file and the line.
    static LdpcCode from_file(const std::string& path, InfoPlace info = InfoPlace::first);
    static LdpcCode from_alist(const std::string& path) { return from_file(path); }
    /// The same for such a file's contents.
    static LdpcCode from_text(const std::string& text, InfoPlace info = InfoPlace::first);
    /// The checks need not be independent.
    static LdpcCode from_checks(int n, Checks checks, InfoPlace info = InfoPlace::first);

    /// The code whose words are this one's followed by those of `again`, for the same information.
    LdpcCode combined(const LdpcCode& again) const;
    /// A code of the same rate for so many information bits, which shortened and punctured
    /// codewords share evenly. It has no CRC or scrambling.
    LdpcCode shortened(int bits) const;

    int n() const;
    int k() const;
    /// The checks of one codeword, before any puncturing or rate matching.
    const Checks& checks() const;
    /// Where such a codeword holds its information bits.
    const std::vector<int>& info_positions() const;
    /// What the user should know of how a file was read. Mostly empty.
    const std::string& remark() const;

    /// k bits in, n bits out.
    void encode(const std::uint8_t* info, std::uint8_t* codeword) const;

private:
    friend class LdpcDecoder;

    explicit LdpcCode(struct CodeLayout layout);

    std::shared_ptr<const CodeLayout> layout_;
};

} // namespace gr::nagmcmc::kernel
