#include "bindings.h"

#include "numerics/instruction_sets.h"

#include <chrono>

namespace gr::nagmcmc {

std::function<void()> signal_poll()
{
    using Clock = std::chrono::steady_clock;
    constexpr std::chrono::milliseconds interval(50);
    return [interval, due = Clock::now() + interval]() mutable {
        if (Clock::now() < due) {
            return;
        }
        const py::gil_scoped_acquire gil;
        if (PyErr_CheckSignals() != 0) {
            throw py::error_already_set();
        }
        due = Clock::now() + interval;
    };
}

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

    module.def("instruction_set",
               &kernel::instruction_set,
               "The name of the SIMD instruction set in use.\n\n    "
               "print(nagmcmc.instruction_set())\n\nIt is the best one that this CPU has.");
    module.def("instruction_sets", &kernel::instruction_sets);
    module.def("force_instruction_set", &kernel::force_instruction_set);
    bind_detector(module);
    bind_coding(module);
    bind_blocks(module);
    bind_ofdm(module);
    bind_real_channels(module);
    bind_simulation(module);
}

} // namespace gr::nagmcmc
