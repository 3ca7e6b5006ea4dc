#include <gnuradio/nagmcmc/kernel/modulation.h>

#include "numerics/arguments.h"

#include <map>

namespace gr::nagmcmc::kernel {

Modulation::Modulation(int nt, const std::vector<int>& orders, const std::string& labeling)
{
    if (orders.empty() || (orders.size() != 1 && static_cast<int>(orders.size()) != nt)) {
        reject("order must be one number or one for each of the ",
               nt,
               " streams, not a list of ",
               orders.size());
    }
    std::map<int, std::size_t> known;
    for (int stream = 0; stream < nt; ++stream) {
        const int order = orders[stream % orders.size()];
        if (known.try_emplace(order, constellations_.size()).second) {
            constellations_.emplace_back(order, labeling);
        }
        index_.push_back(known[order]);
        bits_ += (*this)[stream].bits_per_symbol();
    }
}

void Modulation::modulate(const std::uint8_t* bits, std::size_t count, Sample* symbols) const
{
    if (uniform()) {
        constellations_[0].modulate(bits, count * streams(), symbols);
        return;
    }
    for (std::size_t i = 0; i < count; ++i) {
        for (const std::size_t index : index_) {
            constellations_[index].modulate(bits, 1, symbols++);
            bits += constellations_[index].bits_per_symbol();
        }
    }
}

} // namespace gr::nagmcmc::kernel
