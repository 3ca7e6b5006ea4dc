#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nagmcmc/kernel/channel_estimator.h>

namespace gr::nagmcmc {

/// Takes the pilots off each frame of a pilot_inserter, and passes on the payload with a `csi` tag
/// and a `noise_cov` or `noise_var` tag. Frames are counted from the first item. Incoming tags of
/// those keys are dropped. As many pilots as streams do not show the noise, and give no noise tag.
class channel_estimator : public virtual gr::block {
public:
    using sptr = std::shared_ptr<channel_estimator>;

    static sptr make(const kernel::EstimatorConfig& config, int payload);
};

} // namespace gr::nagmcmc
