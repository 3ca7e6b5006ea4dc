#pragma once

#include <gnuradio/nagmcmc/kernel/detector.h>

#include <limits>
#include <optional>

namespace gr::nagmcmc::kernel {

/// Decoders gain nothing from LLRs past this size, and a search grows steeply with it.
constexpr float usual_clip = 12;

/// The default clip: none where every LLR is exact.
inline float clip_unless(bool exact)
{
    if (exact) {
        return std::numeric_limits<float>::infinity();
    }
    return usual_clip;
}

/// An option of an algorithm, as the table of algorithms lists it.
struct OptionSpec {
    enum class Kind { flag, integer, number, choice };

    std::string name;
    Kind kind;
    /// Empty if the algorithm works the default out; `help` then says how.
    std::optional<Options::mapped_type> fallback;
    std::string help;
    double low = 0;
    double high = 0;
    std::vector<std::string> choices{};
};

/// Hands an algorithm its options, with their defaults.
class OptionReader {
public:
    /// Throws std::invalid_argument that names an unknown option or a wrong value.
    OptionReader(const std::string& algorithm, const std::vector<OptionSpec>& specs, Options given);

    bool has(const std::string& name) const { return values_.count(name) != 0; }
    bool flag(const std::string& name) const { return std::get<bool>(values_.at(name)); }
    std::string choice(const std::string& name) const
    {
        return std::get<std::string>(values_.at(name));
    }
    double number(const std::string& name) const { return std::get<double>(values_.at(name)); }
    int integer(const std::string& name) const { return static_cast<int>(number(name)); }

    /// For options that have no default in the table.
    double number(const std::string& name, double fallback) const
    {
        return has(name) ? number(name) : fallback;
    }
    int integer(const std::string& name, int fallback) const
    {
        return has(name) ? integer(name) : fallback;
    }
    /// The bound on |LLR|, which may be infinite.
    float clip(float fallback) const { return static_cast<float>(number("clip", fallback)); }

private:
    Options values_;
};

} // namespace gr::nagmcmc::kernel
