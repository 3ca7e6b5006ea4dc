#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gr::nagmcmc::kernel {

/// For each parity check, the codeword positions that it sums, ascending.
using Checks = std::vector<std::vector<int>>;

/// A binary LDPC code with a systematic encoder. Copies are cheap, and all use is thread-safe.
/// Bits are one per byte. Errors are std::invalid_argument.
class LdpcCode {
public:
    /// IEEE 802.11n: length 648, 1296 or 1944; rate "1/2", "2/3", "3/4" or "5/6".
    static LdpcCode wifi(int length, const std::string& rate);
    /// Reads MacKay's alist format. An error names the file and the line.
    static LdpcCode from_alist(const std::string& path);

    int n() const { return n_; }
    /// n less the rank of the checks.
    int k() const { return static_cast<int>(info_positions().size()); }
    const Checks& checks() const;
    /// Where a codeword holds its information bits: the first k places if the code allows it.
    const std::vector<int>& info_positions() const;

    /// k bits in, n bits out.
    void encode(const std::uint8_t* info, std::uint8_t* codeword) const;

private:
    struct Tables;

    LdpcCode(int n, Checks checks);

    int n_;
    std::shared_ptr<const Tables> tables_;
};

} // namespace gr::nagmcmc::kernel
