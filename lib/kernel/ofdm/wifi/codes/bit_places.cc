#include "bit_places.h"

#include "ofdm/wifi/carrier_plans.h"

namespace gr::nagmcmc::kernel::wifi {

std::vector<int> bit_places(const Mode& mode)
{
    const SymbolSize size(mode);
    const Width width = width_of(mode);
    const bool wide = width == Width::wide;
    const int count = size.carriers * size.bits; // on one stream
    const int axis = std::max(size.bits / 2, 1);

    const auto interleaved = [&](int k, int stream) {
        constexpr std::array turns{ 0, 2, 1, 3 };
        const int columns = wide ? 18 : width == Width::narrow ? 13 : 16;
        const int i = count / columns * (k % columns) + k / columns;
        const int j = axis * (i / axis) + (i + count - columns * i / count) % axis;
        return (j + count - turns.at(stream) * (wide ? 29 : 11) * size.bits) % count;
    };
    const auto mapped = [&](int k) {
        const int distance = mode.format == Format::ht ? 1 : wide ? 6 : 4;
        const int rows = size.carriers / distance;
        const int tone = k / size.bits;
        return (distance * (tone % rows) + tone / rows) * size.bits + k % size.bits;
    };

    // The parser deals one axis's bits to each stream, and then goes on to the next encoder.
    const int encoders = std::max(size.encoders, 1);
    std::vector<int> places;
    places.reserve(size.coded_bits);
    for (int encoder = 0; encoder < encoders; ++encoder) {
        for (int first = encoder * axis; first < count; first += encoders * axis) {
            for (int stream = 0; stream < mode.streams; ++stream) {
                for (int k = first; k < first + axis; ++k) {
                    const int at = mode.ldpc ? mapped(k) : interleaved(k, stream);
                    places.push_back((at / size.bits * mode.streams + stream) * size.bits +
                                     at % size.bits);
                }
            }
        }
    }
    return places;
}

} // namespace gr::nagmcmc::kernel::wifi
