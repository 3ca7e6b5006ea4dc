#include <gnuradio/nagmcmc/kernel/modulation.h>

#include "numerics/arguments.h"

#include <algorithm>

namespace gr::nagmcmc::kernel {

Modulation::Modulation(int nt, const std::vector<int>& orders, const std::string& labeling)
{
    std::vector<Constellation> constellations;
    constellations.reserve(orders.size());
    for (const int order : orders) {
        constellations.emplace_back(order, labeling);
    }
    *this = of(nt, constellations);
}

Modulation Modulation::of(int nt, const std::vector<Constellation>& constellations)
{
    const std::size_t given = constellations.size();
    if (given == 0 || (given != 1 && static_cast<int>(given) != nt)) {
        reject("order must be one number or one for each of the ",
               nt,
               " streams, not a list of ",
               given);
    }
    Modulation result;
    auto& known = result.constellations_;
    for (int stream = 0; stream < nt; ++stream) {
        const Constellation& next = constellations[stream % given];
        const auto same = std::find_if(known.begin(), known.end(), [&](const Constellation& other) {
            return other.standard() == next.standard() && other.points() == next.points();
        });
        result.index_.push_back(same - known.begin());
        if (same == known.end()) {
            known.push_back(next);
        }
        result.bits_ += next.bits_per_symbol();
    }
    return result;
}

bool Modulation::standard() const
{
    return std::all_of(constellations_.begin(), constellations_.end(), [&](const auto& one) {
        return one.standard() && one.inverted() == constellations_[0].inverted();
    });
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
