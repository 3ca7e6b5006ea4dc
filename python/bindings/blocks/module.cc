#include "bindings.h"

namespace gr::nagmcmc {

PYBIND11_MODULE(_native, module)
{
    // These register the base classes of the blocks and of the coder objects.
    py::module::import("gnuradio.gr");
    py::module::import("gnuradio.fec");
    if (py::detail::get_type_info(typeid(gr::block)) == nullptr) {
        const auto gr = py::module::import("gnuradio.gr");
        throw std::runtime_error(
            "gr-nagmcmc was built with a pybind11 (" PYBIND11_INTERNALS_ID ") that shares no types "
            "with that of GNU Radio " +
            gr.attr("version")().cast<std::string>() +
            ". Build it again in an empty folder, with GNU Radio's compiler and the pybind11 that "
            "`gnuradio-config-info --pybind` names");
    }

    module.attr("version") = NAGMCMC_VERSION;
    bind_code(module);
    bind_blocks(module);
    bind_ofdm(module);
    bind_pilots_and_recording(module);
    bind_alamouti(module);
    bind_wifi(module);
}

} // namespace gr::nagmcmc
