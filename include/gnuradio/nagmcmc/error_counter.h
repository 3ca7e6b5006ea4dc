#pragma once

#include <gnuradio/sync_block.h>

namespace gr::nagmcmc {

/// Compares two streams of one bit per byte. All methods may be called while it runs.
class error_counter : public virtual gr::sync_block {
public:
    using sptr = std::shared_ptr<error_counter>;

    struct counts {
        std::uint64_t bits = 0;
        std::uint64_t bit_errors = 0;
        std::uint64_t blocks = 0; ///< whole ones only
        std::uint64_t block_errors = 0;
        double seconds = 0; ///< from the start or the last reset to the latest bit
    };

    /// Stops the flowgraph at the end of the block that reaches a limit; 0 means no limit.
    static sptr make(int block_length, std::int64_t max_block_errors, std::int64_t max_bits);

    virtual counts read() const = 0;
    virtual void reset() = 0;

    /// The latest warning or error; empty if there was none.
    virtual std::string last_error() const = 0;
};

} // namespace gr::nagmcmc
