#include "option_reader.h"

#include "numerics/arguments.h"

#include <algorithm>
#include <cmath>

namespace gr::nagmcmc::kernel {
namespace {

void check(const OptionSpec& spec, const Options::mapped_type& value)
{
    const auto expect = [&](bool holds, const std::string& expected) {
        const auto quote = [](const auto& given) {
            return concat(std::boolalpha, "'", given, "'");
        };
        if (!holds) {
            reject(spec.name, " must be ", expected, ", not ", std::visit(quote, value));
        }
    };
    if (spec.kind == OptionSpec::Kind::flag) {
        expect(std::holds_alternative<bool>(value), "True or False");
    } else if (spec.kind == OptionSpec::Kind::choice) {
        const auto* text = std::get_if<std::string>(&value);
        expect(text != nullptr && std::count(spec.choices.begin(), spec.choices.end(), *text) > 0,
               "one of " + join(spec.choices));
    } else {
        expect(std::holds_alternative<double>(value), "a number");
        const double number = in_range(spec.name, std::get<double>(value), spec.low, spec.high);
        if (spec.kind == OptionSpec::Kind::integer && number != std::floor(number)) {
            reject(spec.name, " must be a whole number, not ", number);
        }
    }
}

} // namespace

OptionReader::OptionReader(const std::string& algorithm,
                           const std::vector<OptionSpec>& specs,
                           Options given)
    : values_(std::move(given))
{
    std::vector<std::string> known;
    for (const OptionSpec& spec : specs) {
        known.push_back(spec.name);
        if (has(spec.name)) {
            check(spec, values_.at(spec.name));
        } else if (spec.fallback) {
            values_[spec.name] = *spec.fallback;
        }
    }
    for (const auto& [name, value] : values_) {
        if (std::count(known.begin(), known.end(), name) == 0) {
            reject("algorithm '",
                   algorithm,
                   "' has no option '",
                   name,
                   "'; it takes ",
                   known.empty() ? "none" : join(known));
        }
    }
}

} // namespace gr::nagmcmc::kernel
