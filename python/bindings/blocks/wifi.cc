#include "bindings.h"

#include <gnuradio/nagmcmc/wifi.h>

namespace gr::nagmcmc {

void bind_wifi(py::module& module)
{
    BlockClass<wifi_receiver>(module, "wifi_receiver")
        .def(py::init(&wifi_receiver::make))
        .def("frames", &wifi_receiver::frames, "Frames whose header holds.")
        .def("mpdus", &wifi_receiver::mpdus, "MPDUs whose FCS holds.")
        .def("failed_frames", &wifi_receiver::failed_frames, "Frames that gave no MPDU.")
        .def("header_failures",
             &wifi_receiver::header_failures,
             "Clear training fields that had no valid header behind them.")
        .def("last_error", &wifi_receiver::last_error, last_error_doc);
    auto transmitter = BlockClass<wifi_transmitter>(module, "wifi_transmitter");
    transmitter.def(py::init([](const WifiMode& mode, double amplitude, int gap, int queue_limit) {
        return wifi_transmitter::make(make_wifi_mode(mode), amplitude, gap, queue_limit);
    }));
    bind_pdu_counts(transmitter);
    bind_burst_setters(transmitter);
    transmitter.def("last_error", &wifi_transmitter::last_error, last_error_doc);
}

} // namespace gr::nagmcmc
