// What a block must know or do where its stream starts and ends. Every start() begins a new
// stream: unlock() empties the buffers and resets the offsets, just as a restart does.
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

inline bool an_input_ends_within(const gr::block& block, int items)
{
    for (int port = 0; port < block.detail()->ninputs(); ++port) {
        if (input_ends_within(block, items, port)) {
            return true;
        }
    }
    return false;
}

/// For start(). GNU Radio notes each buffer's size as its maximum, and a maximum makes it ignore
/// the minimum at the next start.
inline void keep_min_buffers(gr::block& block)
{
    for (int port = 0; port < block.detail()->noutputs(); ++port) {
        if (block.min_output_buffer(port) > 0) {
            block.set_max_output_buffer(port, -1);
        }
    }
}

} // namespace gr::nagmcmc
