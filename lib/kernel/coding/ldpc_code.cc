#include <gnuradio/nagmcmc/kernel/ldpc_code.h>

#include "alist.h"
#include "numerics/arguments.h"
#include "wifi_checks.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <utility>

namespace gr::nagmcmc::kernel {
namespace {

constexpr int word_bits = 64;

/// A row of bits as its non-zero words.
struct Word {
    int index;
    std::uint64_t bits;
};
using SparseRow = std::vector<Word>;

std::uint64_t bit_of(int position) { return std::uint64_t{ 1 } << (position % word_bits); }

/// Gaussian elimination from the right, without back-substitution: row p of the result ends in
/// column p and so gives bit p from earlier bits, or is empty if bit p is free. With the dual
/// diagonal of 802.11n only the last Z checks are touched, so encoding stays linear in n.
std::vector<SparseRow> echelon_form(int n, const Checks& checks)
{
    std::vector<SparseRow> rows(n);
    std::vector<std::uint64_t> row(n / word_bits + 1);
    for (const auto& check : checks) {
        for (const int position : check) {
            row[position / word_bits] ^= bit_of(position);
        }
        for (int top = n / word_bits; top >= 0;) {
            if (row[top] == 0) {
                --top;
                continue;
            }
            SparseRow& pivot = rows[(top + 1) * word_bits - 1 - __builtin_clzll(row[top])];
            for (int index = 0, end = pivot.empty() ? top : -1; index <= end; ++index) {
                if (row[index] != 0) {
                    pivot.push_back({ index, row[index] });
                }
            }
            for (const Word& word : pivot) {
                row[word.index] ^= word.bits;
            }
        }
    }
    return rows;
}

} // namespace

struct LdpcCode::Tables {
    Checks checks;
    std::vector<SparseRow> echelon;
    std::vector<int> info_positions;
    std::vector<int> parity_positions;
};

LdpcCode::LdpcCode(int n, Checks checks) : n_(n)
{
    auto tables = std::make_shared<Tables>();
    tables->echelon = echelon_form(n, checks);
    tables->checks = std::move(checks);
    for (int position = 0; position < n; ++position) {
        const bool free = tables->echelon[position].empty();
        (free ? tables->info_positions : tables->parity_positions).push_back(position);
    }
    tables_ = std::move(tables);
}

LdpcCode LdpcCode::wifi(int length, const std::string& rate)
{
    return { length, wifi_checks(length, rate) };
}

LdpcCode LdpcCode::from_alist(const std::string& path)
{
    std::error_code error;
    if (!std::filesystem::is_regular_file(path, error)) {
        reject(path, ": ", error ? error.message() : "not a regular file");
    }
    const std::ifstream file(path, std::ios::binary);
    if (!file) {
        reject(path, ": ", std::strerror(errno));
    }
    std::ostringstream bytes;
    bytes << file.rdbuf();
    Alist alist = parse_alist(bytes.str(), path);
    LdpcCode code(alist.n, std::move(alist.checks));
    if (code.k() == 0) {
        reject(path, ":1: the checks leave no information bits; are rows and columns swapped?");
    }
    return code;
}

const Checks& LdpcCode::checks() const { return tables_->checks; }

const std::vector<int>& LdpcCode::info_positions() const { return tables_->info_positions; }

void LdpcCode::encode(const std::uint8_t* info, std::uint8_t* codeword) const
{
    std::vector<std::uint64_t> packed(n_ / word_bits + 1);
    std::uint64_t filling = 0; // the word at `index`, which is read back too soon for memory
    unsigned index = 0;
    for (const unsigned position : info_positions()) {
        if (position / word_bits != index) {
            packed[index] = std::exchange(filling, 0);
            index = position / word_bits;
        }
        codeword[position] = *info & 1U;
        filling |= std::uint64_t{ *info++ & 1U } << (position % word_bits);
    }
    packed[index] = filling;
    for (const unsigned position : tables_->parity_positions) {
        std::uint64_t sum = 0;
        for (const Word& word : tables_->echelon[position]) {
            sum ^= packed[word.index] & word.bits;
        }
        const std::uint64_t bit = __builtin_parityll(sum);
        packed[position / word_bits] |= bit << (position % word_bits);
        codeword[position] = static_cast<std::uint8_t>(bit);
    }
}

} // namespace gr::nagmcmc::kernel
