#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/io_signature.h>

namespace gr::nagmcmc {

inline int complex_size(int length) { return length * static_cast<int>(sizeof(gr_complex)); }

/// One port of complex vectors.
inline io_signature::sptr vector_port(int length)
{
    return io_signature::make(1, 1, complex_size(length));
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
