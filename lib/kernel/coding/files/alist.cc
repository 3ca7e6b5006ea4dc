// MacKay's alist format, line by line: the numbers of columns and rows; the largest column and
// row weights; each column's weight; each row's weight; a line per column with its rows; a line
// per row with its columns. Indices start at 1, and zeros pad the lists. Some writers leave out the
// rows' lists, and some the two lines of weights as well.
#include "code_file.h"

namespace gr::nagmcmc::kernel {
namespace {

/// One list of indices, made zero-based and ascending. `weight` is its length, if that is known.
std::vector<int>
read_list(NumberLines& lines, const std::string& what, std::optional<int> weight, int limit)
{
    // A padded file shows an empty list as zeros, and one that is not padded shows nothing.
    if (weight == 0) {
        const auto next = lines.peek();
        if (next.empty() || *std::max_element(next.begin(), next.end()) > 0) {
            return {};
        }
    }
    auto list = lines.next(what);
    list.erase(std::remove(list.begin(), list.end(), 0), list.end());
    std::sort(list.begin(), list.end());
    if (weight && static_cast<int>(list.size()) != *weight) {
        lines.fail(what, " has weight ", *weight, " but lists ", list.size(), " entries");
    }
    if (!list.empty() && list.back() > limit) {
        lines.fail(what, " lists ", list.back(), ", but the last index is ", limit);
    }
    if (const auto twice = std::adjacent_find(list.begin(), list.end()); twice != list.end()) {
        lines.fail(what, " lists ", *twice, " twice");
    }
    std::for_each(list.begin(), list.end(), [](int& index) { --index; });
    return list;
}

Checks transposed(const Checks& lists, int count)
{
    Checks result(count);
    for (std::size_t i = 0; i < lists.size(); ++i) {
        for (const int index : lists[i]) {
            result[index].push_back(static_cast<int>(i));
        }
    }
    return result;
}

Checks read_with_weights(NumberLines& lines, int n, int m)
{
    const auto column_weights = lines.next("the column weights", n);
    const auto row_weights = lines.next("the row weights", m);
    Checks columns;
    for (const int weight : column_weights) {
        columns.push_back(read_list(lines, concat("column ", columns.size() + 1), weight, m));
    }
    Checks checks = transposed(columns, m);
    const bool has_rows = !lines.peek().empty();
    for (int row = 0; row < m; ++row) {
        if (has_rows ? read_list(lines, concat("row ", row + 1), row_weights[row], n) != checks[row]
                     : row_weights[row] != static_cast<int>(checks[row].size())) {
            lines.fail("row ", row + 1, " disagrees with the column lists");
        }
    }
    return checks;
}

Checks read_columns_alone(NumberLines& lines, int n, int m, int heaviest_row)
{
    Checks columns;
    std::size_t ones = 0;
    while (static_cast<int>(columns.size()) < n) {
        columns.push_back(read_list(lines, concat("column ", columns.size() + 1), {}, m));
        ones += columns.back().size();
    }
    // Little is left to check such a file against. Indices from 0 would leave the last row empty.
    Checks checks = ones < static_cast<std::size_t>(m) ? Checks(1) : transposed(columns, m);
    for (const auto& check : checks) {
        if (check.empty()) {
            lines.fail("the column lists leave a row empty; their indices must start at 1");
        }
        if (static_cast<int>(check.size()) > heaviest_row) {
            lines.fail(
                "a row has ", check.size(), " entries, but the largest weight is ", heaviest_row);
        }
    }
    return checks;
}

} // namespace

CodeLayout read_alist(NumberLines& lines, InfoPlace info)
{
    const auto size = lines.next("the matrix size (or 3, in a .qc file)", 2);
    const int n = size[0];
    const int m = size[1];
    if (n < 1 || m < 1) {
        lines.fail("the matrix is empty");
    }
    const auto heaviest = lines.next("the largest weights", 2);
    const auto third = static_cast<int>(lines.peek().size());
    const bool has_weights = third == n || third > heaviest[0] || lines.left() < n;
    const Checks checks =
        has_weights ? read_with_weights(lines, n, m) : read_columns_alone(lines, n, m, heaviest[1]);
    if (!lines.next().empty()) {
        lines.fail("numbers follow the last list");
    }
    CodeLayout layout = CodeLayout::of(matrix_code(n, checks, info));
    // Some files give the rows first. Read as written, those have more checks than bits and leave
    // next to no information. A code with many redundant checks leaves plenty.
    if (m > n && 3 * layout.k <= n) {
        return CodeLayout::of(matrix_code(m, transposed(checks, n), info));
    }
    if (m > n) {
        layout.remark = concat("read as ",
                               m,
                               " redundant checks on ",
                               n,
                               " bits; if rows and columns are swapped, use from_matrix");
    }
    return layout;
}

} // namespace gr::nagmcmc::kernel
