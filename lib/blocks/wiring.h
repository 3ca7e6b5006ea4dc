// Finds blocks that were set up for different links, by looking up the stream. The functions need
// the buffers, which exist from start() on.
#pragma once

#include <gnuradio/block.h>

#include <optional>

namespace gr::nagmcmc {

/// The streams of the simulated channel that feeds input 0, if one does.
std::optional<int> streams_of_channel_before(const gr::block& block);

/// Empty, unless two inputs stem from one block and arrive at different rates. Then it tells the
/// ratio, and the blocks that change the rate on the way.
std::string describe_unequal_rates(const gr::block& block);

/// A warning if some of these bytes are neither 0 nor 1; else empty.
std::string describe_packed_bytes(const std::uint8_t* bytes, int count, std::uint64_t offset);

} // namespace gr::nagmcmc
