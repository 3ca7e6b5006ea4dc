#include "number_lines.h"

#include <charconv>
#include <iterator>
#include <optional>
#include <sstream>
#include <string_view>
#include <tuple>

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

/// A comma is a decimal comma within quotes, and where something else separates the numbers.
std::vector<std::string> words(std::string line)
{
    bool quoted = false;
    for (char& c : line) {
        quoted ^= c == '"';
        c = quoted && c == ',' ? '.' : c;
        c = std::string_view("\"[]{};|\t\x1a").find(c) == std::string_view::npos ? c : ' ';
    }
    std::vector<std::string> found;
    std::istringstream pieces(line);
    bool commas_separate = false;
    for (std::string word; pieces >> word;) {
        commas_separate |= word.front() == ',' || word.back() == ',';
        found.push_back(word);
    }
    commas_separate |= found.size() == 1;
    std::replace(line.begin(), line.end(), ',', commas_separate ? ' ' : '.');
    pieces = std::istringstream(line);
    return { std::istream_iterator<std::string>(pieces), {} };
}

/// "12" for "12", "12.0" and "1.20e+01". Nothing if there is a fraction.
std::optional<std::string> whole_digits(const std::string& word)
{
    const std::size_t mark = std::min(word.find_first_of("eE"), word.size());
    const std::size_t point = std::min(word.find('.'), mark);
    std::size_t exponent = 0;
    if (mark < word.size()) {
        const char* end = word.data() + word.size();
        const char* start = word.data() + mark + (word.compare(mark + 1, 1, "+") == 0 ? 2 : 1);
        const auto result = std::from_chars(start, end, exponent);
        if (result.ec != std::errc() || result.ptr != end) {
            return {};
        }
    }
    const std::string fraction = point < mark ? word.substr(point + 1, mark - point - 1) : "";
    // "1.000" may be a thousand.
    const bool grouped = mark == word.size() && fraction.size() == 3 && word[0] != '0';
    if (grouped || exponent > fraction.size() ||
        fraction.find_first_not_of('0', exponent) != std::string::npos) {
        return {};
    }
    return word.substr(0, point) + fraction.substr(0, exponent);
}

/// Half of a title or more is text. A row of numbers with a fault in it must not pass for one.
bool is_title(const std::vector<std::string>& words)
{
    std::ptrdiff_t texts = 0;
    std::ptrdiff_t numbers = 0;
    for (const std::string& word : words) {
        texts += word.find_first_not_of("0123456789+-.eE") == std::string::npos ? 0 : 1;
        if (word.find_first_of("0123456789") != std::string::npos) {
            numbers += std::max<std::ptrdiff_t>(1, std::count(word.begin(), word.end(), '.'));
        }
    }
    return texts > numbers || (texts == numbers && words[0].find_first_of("-0123456789") != 0);
}

/// A spreadsheet's errors, such as #N/A and #REF!, are no comments.
std::string without_comment(const std::string& line)
{
    const std::size_t start = std::min(line.find_first_of("#%"), line.size());
    for (const char* error : { "#N/A", "#DIV/0!", "#NAME?", "#NUM!", "#REF!", "#VALUE!" }) {
        if (line.compare(start, std::string_view(error).size(), error) == 0) {
            return line;
        }
    }
    return line.substr(0, start);
}

} // namespace

NumberLines::NumberLines(const std::string& bytes, std::string name)
    : text_(plain_text(bytes)), name_(std::move(name))
{
}

std::vector<int> NumberLines::next()
{
    std::vector<int> numbers;
    while (numbers.empty() && at_ < text_.size()) {
        const std::size_t end = std::min(text_.find_first_of("\r\n", at_), text_.size());
        const std::string line = text_.substr(at_, end - at_);
        at_ = end + (text_.compare(end, 2, "\r\n") == 0 ? 2 : 1);
        ++line_;
        const auto found = words(without_comment(line));
        in_title_ &= found.empty() || is_title(found);
        for (std::size_t i = 0; i < found.size() && !in_title_; ++i) {
            numbers.push_back(number(found[i]));
        }
    }
    return numbers;
}

std::vector<int> NumberLines::next(const std::string& what)
{
    auto numbers = next();
    if (numbers.empty()) {
        fail("the file ends before ", what);
    }
    return numbers;
}

std::vector<int> NumberLines::next(const std::string& what, std::size_t count)
{
    auto numbers = next(what);
    if (numbers.size() != count) {
        fail("expected ", count, " numbers for ", what, ", found ", numbers.size());
    }
    return numbers;
}

int NumberLines::number(std::string word) const
{
    int value = 0;
    // The standards' tables show an empty block as a dash.
    const std::string digits = word == "-" ? "-1" : whole_digits(word).value_or("");
    const char* end = digits.data() + digits.size();
    const auto result = std::from_chars(digits.data(), end, value);
    if (result.ec != std::errc() || result.ptr != end || value < lowest) {
        const auto unprintable = [](char c) { return c < ' ' || c > '~'; };
        std::replace_if(word.begin(), word.end(), unprintable, '?');
        fail("'", word.substr(0, 20), "' is not a count or an index");
    }
    return value;
}

std::vector<int> NumberLines::peek()
{
    const std::tuple place(at_, line_, in_title_);
    auto numbers = next();
    std::tie(at_, line_, in_title_) = place;
    return numbers;
}

} // namespace gr::nagmcmc::kernel
