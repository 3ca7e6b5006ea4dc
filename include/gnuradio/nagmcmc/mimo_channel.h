#pragma once

#include <gnuradio/nagmcmc/kernel/channel_simulator.h>
#include <gnuradio/sync_block.h>

namespace gr::nagmcmc {

/// Vectors of nt symbols in, noisy vectors of nr samples out. Each new channel brings a `csi`
/// tag, and each change of the noise a `noise_var` tag. It ends when its snapshots do.
class mimo_channel : public virtual gr::sync_block {
public:
    using sptr = std::shared_ptr<mimo_channel>;

    static sptr make(const kernel::SimulatorConfig& config, kernel::Snapshots snapshots);

    virtual void set_snr_db(double snr_db) = 0;
    virtual void set_nmse(double nmse) = 0;
    /// Why the block stopped early; empty if it did not.
    virtual std::string last_error() const = 0;
};

} // namespace gr::nagmcmc
