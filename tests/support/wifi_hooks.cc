// The SIMD loops that only the Wi-Fi receiver uses.
#include "array.h"

#include "ofdm/front_end/transform.h"
#include "ofdm/wifi/codes/viterbi.h"

namespace gr::nagmcmc {

void bind_wifi_parts(py::module& module)
{
    module.attr("largest_soft_bit") = kernel::wifi::largest_soft_bit;
    module.def("viterbi", [](const Array<std::int16_t>& soft) {
        auto bits = Array<std::uint8_t>::empty({ soft.size() / 2 });
        std::vector<std::uint16_t> choices;
        kernel::wifi::viterbi(soft.data(), static_cast<int>(bits.size()), bits.data(), choices);
        return bits;
    });
    module.def("fft", [](const Array<kernel::Sample>& samples) {
        auto bins = Array<kernel::Sample>::empty({ samples.size() });
        kernel::make_transform(static_cast<int>(samples.size()))(samples.data(), bins.data());
        return bins;
    });
}

} // namespace gr::nagmcmc
