#pragma once

#include <gnuradio/nagmcmc/kernel/detector.h>

namespace gr::nagmcmc::kernel {

/// Hands an algorithm its options, checked. Errors are std::invalid_argument and name the option.
class OptionReader {
public:
    explicit OptionReader(const Options& options) : options_(options) {}

    bool flag(const std::string& name, bool fallback);
    int integer(const std::string& name, int fallback, int low, int high);
    double number(const std::string& name, double fallback, double low, double high);
    /// The first choice is the default.
    std::string choice(const std::string& name, const std::vector<std::string>& choices);

    /// The bound on |LLR|, which may be infinite.
    float clip(float fallback);

    /// Rejects any option that the algorithm did not ask for.
    void finish(const std::string& algorithm) const;

private:
    template <class T>
    T read(const std::string& name, const T& fallback, const std::string& expected);

    const Options& options_;
    std::vector<std::string> known_;
};

} // namespace gr::nagmcmc::kernel
