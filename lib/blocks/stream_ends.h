#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::nagmcmc {

/// Whether the block upstream has finished, and left fewer than `items` items.
/// A block that works in whole units uses this to flush the last, partial one.
inline bool input_ends_within(const gr::block& block, int items, unsigned port = 0)
{
    const auto reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() < items;
}

/// For start(): whether the buffers are new, as after stop() but not after unlock(). Positions
/// in the old stream then mean nothing.
inline bool stream_is_new(gr::block& block)
{
    return (block.detail()->source_p() ? block.nitems_written(0) : block.nitems_read(0)) == 0;
}

} // namespace gr::nagmcmc
