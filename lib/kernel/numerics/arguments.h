#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace gr::nagmcmc::kernel {

template <class... Parts>
std::string concat(const Parts&... parts)
{
    std::ostringstream text;
    text.precision(10);
    (text << ... << parts);
    return text.str();
}

/// Throws std::invalid_argument, which Python sees as ValueError.
template <class... Parts>
[[noreturn]] void reject(const Parts&... parts)
{
    throw std::invalid_argument(concat(parts...));
}

/// Returns `value` if it lies in [low, high]; NaN never does.
template <class T>
T in_range(const std::string& name, T value, double low, double high)
{
    const auto number = static_cast<double>(value);
    if (number >= low && number <= high) {
        return value;
    }
    reject(name, " must be between ", low, " and ", high, ", not ", value);
}

template <class Names>
std::string join(const Names& names)
{
    std::string text;
    for (const auto& name : names) {
        text += (text.empty() ? "" : ", ") + std::string(name);
    }
    return text;
}

} // namespace gr::nagmcmc::kernel
