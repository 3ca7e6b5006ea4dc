#pragma once

#include <gnuradio/sync_block.h>

namespace gr::nagmcmc {

/// A sink for vectors of nr samples that saves their `csi`, `noise_var` and `noise_cov` tags.
/// docs/channel-files.md gives the format.
class channel_recorder : public virtual gr::sync_block {
public:
    using sptr = std::shared_ptr<channel_recorder>;

    /// Throws std::invalid_argument if the file cannot be made, or exists without `overwrite`.
    static sptr make(const std::string& path, int nt, int nr, bool overwrite);

    /// Tags left out because they were malformed or not finite.
    virtual std::uint64_t skipped_tags() const = 0;
    /// The latest warning or error; empty if there was none.
    virtual std::string last_error() const = 0;
};

} // namespace gr::nagmcmc
