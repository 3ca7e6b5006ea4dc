#pragma once

#include "numerics/arguments.h"

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::nagmcmc::kernel {

/// The lines of a text file that hold whole numbers. Spaces, commas, semicolons or bars separate
/// them. Blank lines, comments after '#' or '%', and a title above the first number are skipped.
/// Errors are std::invalid_argument, and start "name:line: ".
class NumberLines {
public:
    NumberLines(const std::string& bytes, std::string name);

    template <class... Parts>
    [[noreturn]] void fail(const Parts&... parts) const
    {
        reject(name_, ":", std::max(line_, 1), ": ", parts...);
    }

    /// Empty at the end of the file.
    std::vector<int> next();
    /// These fail at the end of the file, and name `what` was expected.
    std::vector<int> next(const std::string& what);
    std::vector<int> next(const std::string& what, std::size_t count);
    /// What next() will give.
    std::vector<int> peek();
    /// The most lines that the rest of the file could hold.
    std::int64_t left() const { return static_cast<std::int64_t>(text_.size() + 2 - at_) / 2; }

    int lowest = 0; ///< smaller numbers are refused

private:
    int number(std::string word) const;

    std::string text_;
    std::string name_;
    std::size_t at_ = 0;
    int line_ = 0;
    bool in_title_ = true;
};

} // namespace gr::nagmcmc::kernel
