#pragma once

#include <gnuradio/nagmcmc/detector_block.h>
#include <gnuradio/nagmcmc/kernel/iterative_receiver.h>

namespace gr::nagmcmc {

/// Received vectors in, decoded information bits out, one per byte. The first vector starts a
/// codeword. See kernel::IterativeReceiver.
class iterative_receiver : public detector_block {
public:
    using sptr = std::shared_ptr<iterative_receiver>;

    /// With a `status_key`, a boolean tag on each word's first bit tells whether it is intact.
    static sptr make(const kernel::DetectorConfig& detection,
                     const inputs& layout,
                     const kernel::LdpcCode& code,
                     const kernel::DecodingConfig& decoding,
                     const std::string& status_key = "");

    /// Passes per codeword so far.
    virtual double mean_passes() const = 0;
};

} // namespace gr::nagmcmc
