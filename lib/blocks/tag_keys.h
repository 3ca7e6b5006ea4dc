#pragma once

#include <pmt/pmt.h>

namespace gr::nagmcmc {

/// The default keys of the channel tags, interned once per block.
struct TagKeys {
    pmt::pmt_t csi = pmt::intern("csi");
    pmt::pmt_t noise_var = pmt::intern("noise_var");
    pmt::pmt_t noise_cov = pmt::intern("noise_cov");

    bool has(const pmt::pmt_t& key) const
    {
        return key == csi || key == noise_var || key == noise_cov;
    }
};

} // namespace gr::nagmcmc
