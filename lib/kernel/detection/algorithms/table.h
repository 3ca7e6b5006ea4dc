// The one list of algorithms. Python, GRC, the command line, the docs and the tests follow it.
#pragma once

#include "detection/algorithm.h"

namespace gr::nagmcmc::kernel {

struct AlgorithmSpec {
    enum class Orders { one, per_stream };

    std::string name;
    std::string label; ///< for GRC's dropdown
    std::string help;
    Stages (*make)(const Setup&);
    Orders orders;
    std::vector<OptionSpec> options{};
};

const std::vector<AlgorithmSpec>& algorithms();

/// With their defaults. Throws std::invalid_argument for an unknown name or a wrong option.
OptionReader options_of(const DetectorConfig& config);

/// Throws std::invalid_argument for an unknown name, a wrong option, or a shape that the
/// algorithm cannot take.
Stages make_algorithm(const DetectorConfig& config,
                      const Modulation& modulation,
                      const Model& model,
                      Interrupt& interrupt);

} // namespace gr::nagmcmc::kernel
