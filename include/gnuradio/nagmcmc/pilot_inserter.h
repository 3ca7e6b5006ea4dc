#pragma once

#include <gnuradio/block.h>
#include <gnuradio/gr_complex.h>

namespace gr::nagmcmc {

/// Sends `pilots` (n x nt, row-major) before every `payload` vectors of nt symbols.
class pilot_inserter : public virtual gr::block {
public:
    using sptr = std::shared_ptr<pilot_inserter>;

    static sptr make(int nt, const std::vector<gr_complex>& pilots, int payload);
};

} // namespace gr::nagmcmc
