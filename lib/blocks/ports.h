#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/io_signature.h>

namespace gr::nagmcmc {

inline int complex_size(int length) { return length * static_cast<int>(sizeof(gr_complex)); }

/// One port of complex vectors.
inline io_signature::sptr vector_port(int length)
{
    return io_signature::make(1, 1, complex_size(length));
}

} // namespace gr::nagmcmc
