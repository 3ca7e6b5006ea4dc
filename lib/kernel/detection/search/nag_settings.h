#pragma once

#include "detection/option_reader.h"
#include "detection/prepare/model.h"

namespace gr::nagmcmc::kernel {

/// The knobs of `nag`. Their defaults follow from `effort`, the size and the order.
struct NagSettings {
    NagSettings(const Shape& shape, OptionReader& options);

    /// The most that one vector may get. Most vectors settle long before.
    struct Budget {
        int draws;
        int iterations;
    };

    Budget hard{};
    Budget soft{};
    int agreement; ///< draws of the best sample that settle a hard decision
    double spread; ///< the noise added to draws, relative to the channel's
    int samplers;
    int descents;
    float clip;
};

} // namespace gr::nagmcmc::kernel
