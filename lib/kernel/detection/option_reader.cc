#include "option_reader.h"

#include "numerics/arguments.h"

#include <algorithm>
#include <cmath>

namespace gr::nagmcmc::kernel {

template <class T>
T OptionReader::read(const std::string& name, const T& fallback, const std::string& expected)
{
    known_.push_back(name);
    const auto found = options_.find(name);
    if (found == options_.end()) {
        return fallback;
    }
    if (const T* value = std::get_if<T>(&found->second)) {
        return *value;
    }
    const auto quote = [](const auto& value) { return concat(std::boolalpha, "'", value, "'"); };
    reject(name, " must be ", expected, ", not ", std::visit(quote, found->second));
}

bool OptionReader::flag(const std::string& name, bool fallback)
{
    return read(name, fallback, "True or False");
}

int OptionReader::integer(const std::string& name, int fallback, int low, int high)
{
    const double value = number(name, fallback, low, high);
    if (value != std::floor(value)) {
        reject(name, " must be a whole number, not ", value);
    }
    return static_cast<int>(value);
}

double OptionReader::number(const std::string& name, double fallback, double low, double high)
{
    const double value = read(name, fallback, "a number");
    return options_.count(name) == 0 ? fallback : in_range(name, value, low, high);
}

std::string OptionReader::choice(const std::string& name, const std::vector<std::string>& choices)
{
    const std::string expected = "one of " + join(choices);
    std::string value = read(name, choices.front(), expected);
    if (std::count(choices.begin(), choices.end(), value) == 0) {
        reject(name, " must be ", expected, ", not '", value, "'");
    }
    return value;
}

float OptionReader::clip(float fallback)
{
    return static_cast<float>(number("clip", fallback, 0.01, INFINITY));
}

void OptionReader::finish(const std::string& algorithm) const
{
    for (const auto& [name, value] : options_) {
        if (std::count(known_.begin(), known_.end(), name) == 0) {
            const std::string known = known_.empty() ? "none" : join(known_);
            reject("algorithm '", algorithm, "' has no option '", name, "'; it takes ", known);
        }
    }
}

} // namespace gr::nagmcmc::kernel
