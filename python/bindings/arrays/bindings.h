// The compiled module of `nagmcmc`. It needs the kernel, and nothing of GNU Radio.
#pragma once

#include "values.h"

#include <functional>

namespace gr::nagmcmc {

/// A `poll` for long calls that run without the GIL: it raises KeyboardInterrupt after Ctrl-C.
std::function<void()> signal_poll();

void bind_detector(py::module& module);
void bind_coding(py::module& module);
void bind_channels(py::module& module);
void bind_wifi(py::module& module);

} // namespace gr::nagmcmc
