// The compiled module of `gnuradio.nagmcmc`. It must be built with GNU Radio's pybind11.
#pragma once

#include "values.h"

#include <gnuradio/block.h>

namespace gr::nagmcmc {

template <class Block, class... Bases>
using BlockClass = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

constexpr const char* last_error_doc = "The latest warning or error; empty if there was none.";

void bind_blocks(py::module& module);
void bind_ofdm(py::module& module);
void bind_pilots_and_recording(py::module& module);
void bind_alamouti(py::module& module);

} // namespace gr::nagmcmc
