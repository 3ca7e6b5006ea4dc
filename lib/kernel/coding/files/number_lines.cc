#include "number_lines.h"

#include <charconv>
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
        std::istringstream words(line.substr(0, line.find('#')));
        for (std::string word; words >> word;) {
            numbers.push_back(number(word));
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
    const char* end = word.data() + word.size();
    const auto result = std::from_chars(word.data(), end, value);
    if (result.ec != std::errc() || result.ptr != end || value < lowest) {
        const auto unprintable = [](char c) { return c < ' ' || c > '~'; };
        std::replace_if(word.begin(), word.end(), unprintable, '?');
        fail("'", word.substr(0, 20), "' is not a count or an index");
    }
    return value;
}

std::vector<int> NumberLines::peek()
{
    const std::pair place(at_, line_);
    auto numbers = next();
    std::tie(at_, line_) = place;
    return numbers;
}

} // namespace gr::nagmcmc::kernel
