// The compiled module of `gnuradio.nagmcmc`. It must be built with GNU Radio's pybind11.
#pragma once

#include "values.h"

#include <gnuradio/block.h>

#include <pybind11/functional.h>

namespace gr::nagmcmc {

template <class Block, class... Bases>
using BlockClass = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

constexpr const char* last_error_doc = "The latest warning or error; empty if there was none.";

template <class Block>
void bind_pdu_counts(BlockClass<Block>& block)
{
    block.def("sent", &Block::sent, "PDUs that have become frames.")
        .def("refused", &Block::refused, "PDUs that could not be sent, such as oversized ones.")
        .def("dropped", &Block::dropped, "PDUs that found the queue full.");
}

template <class Block>
void bind_burst_setters(BlockClass<Block>& block)
{
    block
        .def("set_amplitude",
             &Block::set_amplitude,
             py::arg("amplitude"),
             WithoutGil(),
             "Sets each stream's RMS, from the next burst on.")
        .def("set_clock",
             &Block::set_clock,
             py::arg("now").none(false),
             py::arg("sample_rate"),
             py::arg("lead") = 0.05,
             "Gives each burst a tx_time, lead seconds or more after the radio's time now().");
}

void bind_blocks(py::module& module);
void bind_ofdm(py::module& module);
void bind_pilots_and_recording(py::module& module);
void bind_alamouti(py::module& module);
void bind_wifi(py::module& module);

} // namespace gr::nagmcmc
