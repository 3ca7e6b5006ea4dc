#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::nagmcmc {

/// Whether the block upstream has finished, and left fewer than `items` items.
/// A block that works in whole units uses this to flush the last, partial one.
inline bool input_ends_within(const gr::block& block, int items)
{
    const auto reader = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() < items;
}

} // namespace gr::nagmcmc
