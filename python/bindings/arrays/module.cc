#include "bindings.h"

#include <gnuradio/nagmcmc/kernel/instruction_set.h>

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
    module.def("instruction_set",
               &kernel::instruction_set,
               "The name of the SIMD instruction set in use.\n\n    "
               "print(nagmcmc.instruction_set())\n\nIt is the best one that this CPU has.");
    bind_detector(module);
    bind_coding(module);
    bind_channels(module);
    bind_wifi(module);
}

} // namespace gr::nagmcmc
