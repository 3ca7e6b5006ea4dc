// _blocks.py holds the public constructors, with their defaults and documentation.
#include "bindings.h"

#include <gnuradio/nagmcmc/error_counter.h>
#include <gnuradio/nagmcmc/ldpc.h>
#include <gnuradio/nagmcmc/mimo_channel.h>
#include <gnuradio/nagmcmc/mimo_detector.h>
#include <gnuradio/nagmcmc/qam_mapper.h>

namespace gr::nagmcmc {
namespace {

template <class Block, class... Bases>
using BlockClass = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

void bind_mimo_detector(py::module& module)
{
    py::class_<mimo_detector::inputs>(module, "DetectorInputs")
        .def(py::init<double, bool, bool, std::string, std::string, std::string>());

    BlockClass<mimo_detector>(module, "mimo_detector")
        .def(py::init(&mimo_detector::make))
        .def("set_noise_var", &mimo_detector::set_noise_var, py::arg("noise_var"))
        .def("erased_vectors", &mimo_detector::erased_vectors)
        .def("overruns", &mimo_detector::overruns)
        .def("mean_iterations", &mimo_detector::mean_iterations)
        .def("last_error", &mimo_detector::last_error);
}

void bind_mimo_channel(py::module& module)
{
    py::class_<kernel::FadingConfig>(module, "FadingConfig")
        .def(py::init<int, int, double, double, double, std::uint64_t>());
    py::class_<kernel::SimulatorConfig>(module, "SimulatorConfig")
        .def(py::init<int, int, int, int, double, double, double, std::uint64_t>());

    BlockClass<mimo_channel, gr::sync_block>(module, "mimo_channel")
        .def(
            py::init([](const kernel::SimulatorConfig& config, const kernel::FadingConfig& fading) {
                return mimo_channel::make(config, kernel::rayleigh_fading(fading));
            }))
        .def("set_snr_db", &mimo_channel::set_snr_db, py::arg("snr_db"), WithoutGil())
        .def("set_nmse", &mimo_channel::set_nmse, py::arg("nmse"), WithoutGil())
        .def("last_error", &mimo_channel::last_error);
}

void bind_error_counter(py::module& module)
{
    BlockClass<error_counter, gr::sync_block>(module, "error_counter")
        .def(py::init(&error_counter::make))
        .def("reset", &error_counter::reset)
        .def("_read", [](const error_counter& counter) {
            const auto c = counter.read();
            return py::make_tuple(c.bits, c.bit_errors, c.blocks, c.block_errors, c.seconds);
        });
}

} // namespace

void bind_blocks(py::module& module)
{
    bind_mimo_detector(module);
    bind_mimo_channel(module);
    bind_error_counter(module);
    BlockClass<qam_mapper>(module, "qam_mapper").def(py::init(&qam_mapper::make));
    module.def("ldpc_encoder", &ldpc_encoder);
    module.def("ldpc_decoder", &ldpc_decoder);
}

} // namespace gr::nagmcmc
