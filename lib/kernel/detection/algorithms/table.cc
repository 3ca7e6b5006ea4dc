#include "detection/algorithm.h"

#include "numerics/arguments.h"

namespace gr::nagmcmc::kernel {

AlgorithmPtr make_algorithm(const DetectorConfig& config, const Model& model)
{
    static const std::map<std::string, AlgorithmPtr (*)(const Setup&)> table{
        { "nag", make_nag },     { "nag-paper", make_nag_paper },
        { "mhgd", make_mhgd },   { "ep", make_ep },
        { "kbest", make_kbest }, { "ml", make_ml },
        { "mmse", make_mmse },   { "zf", make_zf },
    };
    std::vector<std::string> names;
    for (const auto& [name, make] : table) {
        if (name == config.algorithm) {
            OptionReader options(config.options);
            auto algorithm = make({ model, config.seed, options });
            options.finish(name);
            return algorithm;
        }
        names.push_back(name);
    }
    reject("algorithm must be one of ", join(names), ", not '", config.algorithm, "'");
}

} // namespace gr::nagmcmc::kernel
