// The input ports of the blocks that detect.
#pragma once

#include <gnuradio/nagmcmc/detector_block.h>

namespace gr::nagmcmc {

io_signature::sptr detector_ports(int nt, int nr, const detector_block::inputs& layout);

/// Makes vectors of the samples that arrive on a port for each antenna.
const gr_complex* interleave(const gr_vector_const_void_star& in,
                             int nr,
                             std::size_t count,
                             std::vector<gr_complex>& vectors);

struct PortTag {
    tag_t tag;
    int port;
};

/// Adds the tags of `port` to `tags`. Both lists go by offset, and a tag that is in both counts
/// once, unless `apart` holds for its key.
void merge_tags(std::vector<PortTag>& tags,
                const std::vector<tag_t>& others,
                int port,
                const std::function<bool(const pmt::pmt_t&)>& apart);

} // namespace gr::nagmcmc
