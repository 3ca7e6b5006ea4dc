#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nagmcmc/kernel/modulation.h>

namespace gr::nagmcmc {

/// One bit per byte in, vectors of nt symbols out; stream 0 takes the first bits.
/// If the input ends inside a vector, zeros complete it, so that no bit is left behind.
class qam_mapper : public virtual gr::block {
public:
    using sptr = std::shared_ptr<qam_mapper>;

    static sptr make(int nt, int order, const std::string& labeling = "802.11");
    /// `orders` holds an order for each stream.
    static sptr
    make_mixed(int nt, const std::vector<int>& orders, const std::string& labeling = "802.11");
    /// For any constellations.
    static sptr make_for(const kernel::Modulation& modulation);

    /// The latest warning or error; empty if there was none.
    virtual std::string last_error() const = 0;
};

} // namespace gr::nagmcmc
