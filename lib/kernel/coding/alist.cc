// MacKay's alist format, line by line: the numbers of columns and rows; the largest column and
// row weights; each column's weight; each row's weight; a line per column with its rows; a line
// per row with its columns. Indices start at 1, and zeros pad the lists.
#include "alist.h"

#include "numerics/arguments.h"

#include <algorithm>
#include <charconv>

namespace gr::nagmcmc::kernel {
namespace {

/// Drops a byte-order mark, and narrows the UTF-16 that Windows shells write.
std::string plain_text(const std::string& bytes)
{
    const bool little = bytes.rfind("\xff\xfe", 0) == 0;
    if (!little && bytes.rfind("\xfe\xff", 0) != 0) {
        return bytes.substr(bytes.rfind("\xef\xbb\xbf", 0) == 0 ? 3 : 0);
    }
    std::string text;
    for (std::size_t i = 2; i + 1 < bytes.size(); i += 2) {
        text += bytes[little ? i + 1 : i] == 0 ? bytes[little ? i : i + 1] : '?';
    }
    return text;
}

/// The lines that hold numbers. Blank lines and comments after '#' are skipped.
class Lines {
public:
    Lines(const std::string& bytes, std::string name)
        : text_(plain_text(bytes)), name_(std::move(name))
    {
    }

    template <class... Parts>
    [[noreturn]] void fail(const Parts&... parts) const
    {
        reject(name_, ":", std::max(line_, 1), ": ", parts...);
    }

    /// Empty at the end of the file.
    std::vector<int> next()
    {
        std::vector<int> numbers;
        while (numbers.empty() && at_ < text_.size()) {
            const std::size_t end = std::min(text_.find_first_of("\r\n", at_), text_.size());
            const std::string line = text_.substr(at_, end - at_);
            at_ = end + (text_.compare(end, 2, "\r\n") == 0 ? 2 : 1);
            ++line_;
            std::istringstream words(line.substr(0, line.find('#')));
            for (std::string word; words >> word;) {
                numbers.push_back(number(word));
            }
        }
        return numbers;
    }

    std::vector<int> next(const std::string& what)
    {
        auto numbers = next();
        if (numbers.empty()) {
            fail("the file ends before ", what);
        }
        return numbers;
    }

    std::vector<int> next(const std::string& what, std::size_t count)
    {
        auto numbers = next(what);
        if (numbers.size() != count) {
            fail("expected ", count, " numbers for ", what, ", found ", numbers.size());
        }
        return numbers;
    }

private:
    int number(std::string word) const
    {
        int value = 0;
        const char* end = word.data() + word.size();
        const auto result = std::from_chars(word.data(), end, value);
        if (result.ec != std::errc() || result.ptr != end || value < 0) {
            const auto unprintable = [](char c) { return c < ' ' || c > '~'; };
            std::replace_if(word.begin(), word.end(), unprintable, '?');
            fail("'", word.substr(0, 20), "' is not a count or an index");
        }
        return value;
    }

    std::string text_;
    std::string name_;
    std::size_t at_ = 0;
    int line_ = 0;
};

/// One list of indices, made zero-based and ascending.
std::vector<int>
read_list(Lines& lines, const std::string& what, int weight, int limit, bool padded)
{
    if (weight == 0 && !padded) {
        return {};
    }
    auto list = lines.next(what);
    list.erase(std::remove(list.begin(), list.end(), 0), list.end());
    std::sort(list.begin(), list.end());
    if (list.size() != static_cast<std::size_t>(weight)) {
        lines.fail(what, " has weight ", weight, " but lists ", list.size(), " entries");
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

/// Whether the next line is all zeros, which is how a padded file shows an empty list.
bool zeros_follow(Lines lines)
{
    const auto numbers = lines.next();
    return !numbers.empty() && *std::max_element(numbers.begin(), numbers.end()) == 0;
}

} // namespace

Alist parse_alist(const std::string& bytes, const std::string& name)
{
    Lines lines(bytes, name);
    const auto size = lines.next("the matrix size", 2);
    const int n = size[0];
    const int m = size[1];
    if (n < 1 || m < 1) {
        lines.fail("the matrix is empty");
    }
    lines.next("the largest weights", 2);
    const auto column_weights = lines.next("the column weights", n);
    const auto row_weights = lines.next("the row weights", m);
    const auto read = [&](const char* kind, int index, int weight, int limit) {
        const bool padded = weight == 0 && zeros_follow(lines);
        return read_list(lines, concat(kind, index + 1), weight, limit, padded);
    };

    Checks checks(m);
    for (int column = 0; column < n; ++column) {
        for (const int row : read("column ", column, column_weights[column], m)) {
            checks[row].push_back(column);
        }
    }
    for (int row = 0; row < m; ++row) {
        if (read("row ", row, row_weights[row], n) != checks[row]) {
            lines.fail("row ", row + 1, " disagrees with the column lists");
        }
    }
    if (!lines.next().empty()) {
        lines.fail("numbers follow the last row");
    }
    return { n, checks };
}

} // namespace gr::nagmcmc::kernel
