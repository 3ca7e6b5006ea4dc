#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nagmcmc/kernel/detector.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::nagmcmc {

namespace py = pybind11;

/// A C-ordered array, converted if need be.
template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class Block, class... Bases>
using BlockClass = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

using WithoutGil = py::call_guard<py::gil_scoped_release>;

constexpr const char* last_error_doc = "The latest warning or error; empty if there was none.";

/// A `poll` for long calls that run without the GIL: it raises KeyboardInterrupt after Ctrl-C.
std::function<void()> signal_poll();

void bind_detector(py::module& module);
void bind_coding(py::module& module);
void bind_blocks(py::module& module);
void bind_ofdm(py::module& module);
void bind_real_channels(py::module& module);
void bind_simulation(py::module& module);

} // namespace gr::nagmcmc
