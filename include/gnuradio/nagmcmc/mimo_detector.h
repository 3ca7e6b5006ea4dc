#pragma once

#include <gnuradio/nagmcmc/detector_block.h>

namespace gr::nagmcmc {

/// Received vectors in, LLRs ln P(1)/P(0) out, and optionally a vector of hard symbols.
class mimo_detector : public detector_block {
public:
    using sptr = std::shared_ptr<mimo_detector>;

    /// With an `order_key`, tags of that key change the order from their item on.
    static sptr make(const kernel::DetectorConfig& config,
                     const inputs& layout,
                     const std::string& order_key = "");

    /// From the next vector on, and safe while the flowgraph runs. `options` replace all earlier
    /// ones. Throws std::invalid_argument, and then changes nothing.
    virtual void set_algorithm(const std::string& algorithm, const kernel::Options& options) = 0;
};

} // namespace gr::nagmcmc
