#include "shape.h"

#include <numeric>

namespace gr::nagmcmc::kernel {

Shape::Shape(int antennas, const Modulation& modulation)
    : nt(modulation.streams()),
      nr(antennas),
      bits(modulation.bits_per_vector()),
      uniform(modulation.uniform()),
      inverted(modulation.standard() && modulation[0].inverted())
{
    if (!modulation.standard()) {
        // Each axis has no bits and one level, at zero, so that the Model is in the points' units.
        widest = { 0, 1, 0 };
        for (int t = 0, first_bit = 0; t < nt; ++t, dims += 2) {
            streams.push_back({ 2, dims, 1, 1 });
            axes.insert(axes.end(), 2, { 0, 1, first_bit });
            first_bit += modulation[t].bits_per_symbol();
        }
        position.resize(bits);
        std::iota(position.begin(), position.end(), 0);
        return;
    }
    for (int t = 0, first_bit = 0; t < nt; ++t) {
        const Constellation& points = modulation[t];
        streams.push_back({ points.axes(), dims, points.spacing(), points.rotation() });
        for (int bit = 0; bit < points.bits_per_symbol(); ++bit) {
            position.push_back(first_bit + points.position(bit));
        }
        for (int a = 0; a < points.axes(); ++a, ++dims, first_bit += points.bits_per_axis()) {
            axes.push_back({ points.bits_per_axis(), points.levels(), first_bit });
        }
        widest = points.levels() > widest.levels ? axes.back() : widest;
    }
}

} // namespace gr::nagmcmc::kernel
