#include "mother_code.h"

#include "numerics/arguments.h"

#include <algorithm>
#include <numeric>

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
std::vector<SparseRow> echelon_form(int n, const Checks& checks, double most_work)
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
            if (most_work -= static_cast<double>(pivot.size()); most_work < 0) {
                reject("the matrix is too large for one whose parity columns are not triangular");
            }
        }
    }
    return rows;
}

/// The columns as gr-fec's encoder orders them, but with the information first. It reduces each
/// check by those before it, and exchanges the first column that is left in it with the next place.
std::vector<int> stock_order(int n, const Checks& checks)
{
    if (constexpr double most_entries = 4e9;
        static_cast<double>(checks.size()) * n > most_entries) {
        reject("the matrix is too large to put its information bits last");
    }
    std::vector<int> order(n);
    std::iota(order.begin(), order.end(), 0);
    std::vector<std::vector<std::uint64_t>> reduced;
    for (const auto& check : checks) {
        std::vector<std::uint64_t> row(n / word_bits + 1);
        const auto holds = [&](int at) { return (row[at / word_bits] & bit_of(at)) != 0; };
        for (const int position : check) {
            row[position / word_bits] |= bit_of(position);
        }
        auto next = order.begin();
        for (const auto& earlier : reduced) {
            if (holds(*next++)) {
                std::transform(
                    row.begin(), row.end(), earlier.begin(), row.begin(), std::bit_xor());
            }
        }
        if (const auto pivot = std::find_if(next, order.end(), holds); pivot != order.end()) {
            std::iter_swap(next, pivot);
            reduced.push_back(std::move(row));
        }
    }
    const auto rank = static_cast<std::ptrdiff_t>(reduced.size());
    std::rotate(order.begin(), order.begin() + rank, order.end());
    return order;
}

/// Bit i of the echelon form is bit order[i] of the word.
void complete(const std::vector<SparseRow>& echelon,
              const std::vector<int>& order,
              std::uint8_t* word)
{
    std::vector<std::uint64_t> packed(order.size() / word_bits + 1);
    std::uint64_t filling = 0; // the word being packed, which is read back too soon for memory
    for (std::size_t i = 0; i < order.size(); ++i) {
        filling = i % word_bits == 0 ? 0 : filling;
        if (!echelon[i].empty()) {
            std::uint64_t sum = 0;
            for (const Word& part : echelon[i]) {
                sum ^= packed[part.index] & part.bits;
            }
            word[order[i]] = static_cast<std::uint8_t>(__builtin_parityll(sum));
        }
        filling |= std::uint64_t{ word[order[i]] } << (i % word_bits);
        packed[i / word_bits] = filling;
    }
}

} // namespace

MotherCode matrix_code(int n, Checks checks, InfoPlace info, double most_work)
{
    std::vector<int> order(n);
    std::iota(order.begin(), order.end(), 0);
    Checks ordered = checks;
    if (info == InfoPlace::last) {
        order = stock_order(n, checks);
        std::vector<int> places(n);
        for (int i = 0; i < n; ++i) {
            places[order[i]] = i;
        }
        for (auto& check : ordered) {
            std::for_each(check.begin(), check.end(), [&](int& at) { at = places[at]; });
        }
    }
    std::vector<SparseRow> echelon = echelon_form(n, ordered, most_work);
    MotherCode code;
    for (int i = 0; i < n; ++i) {
        if (echelon[i].empty()) {
            code.info_positions.push_back(order[i]);
        }
    }
    code.graph = BaseGraph::find(n, checks);
    code.checks = std::move(checks);
    code.complete = [echelon = std::move(echelon), order = std::move(order)](std::uint8_t* word) {
        complete(echelon, order, word);
    };
    return code;
}

} // namespace gr::nagmcmc::kernel
