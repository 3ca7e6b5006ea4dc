#include "bindings.h"

#include <gnuradio/hier_block2.h>
#include <gnuradio/nagmcmc/ofdm.h>

namespace gr::nagmcmc {
namespace {

/// Joins a hierarchical block's message port to the port of that name on one of its parts.
/// msg_connect keeps both ends in the hierarchical block, which would thus own itself and never be
/// freed. So its own end is given as a pointer that owns nothing.
void expose_port(const basic_block_sptr& whole,
                 const basic_block_sptr& part,
                 const std::string& name)
{
    const basic_block_sptr unowned(basic_block_sptr(), whole.get());
    auto& hier = dynamic_cast<hier_block2&>(*whole);
    if (hier.message_port_is_hier_in(pmt::intern(name))) {
        hier.msg_connect(unowned, name, part, name);
    } else {
        hier.msg_connect(part, name, unowned, name);
    }
}

} // namespace

void bind_ofdm(py::module& module)
{
    using kernel::FrameFormat;
    using kernel::FrameHeader;

    py::class_<FrameHeader>(module, "FrameHeader").def(py::init<int, int, std::string>());
    py::class_<FrameFormat>(module, "FrameFormat")
        .def(py::init<int,
                      int,
                      int,
                      std::vector<int>,
                      std::vector<int>,
                      std::vector<kernel::Sample>,
                      double,
                      bool,
                      bool,
                      FrameHeader>())
        .def("check", py::overload_cast<>(&FrameFormat::check, py::const_))
        .def_readonly("fft_size", &FrameFormat::fft_size)
        .def_property_readonly("symbol_length", &FrameFormat::symbol_length)
        .def_property_readonly(
            "payload_start",
            [](const FrameFormat& format) { return format.symbol_start(format.header_symbols()); })
        .def("payload_symbols", [](const FrameFormat& format, const FrameHeader& header) {
            format.check(header);
            return format.payload_symbols(header);
        });

    module.def("expose_port", &expose_port);

    BlockClass<ofdm_frame_encoder> encoder(module, "ofdm_frame_encoder");
    encoder.def(py::init(&ofdm_frame_encoder::make))
        .def("last_error", &ofdm_frame_encoder::last_error, last_error_doc);
    bind_pdu_counts(encoder);
    BlockClass<ofdm_modulator> modulator(module, "ofdm_modulator");
    modulator.def(py::init(&ofdm_modulator::make))
        .def("last_error", &ofdm_modulator::last_error, last_error_doc);
    bind_burst_setters(modulator);
    BlockClass<ofdm_demodulator>(module, "ofdm_demodulator")
        .def(py::init(&ofdm_demodulator::make))
        .def("_set_sample_rate", &ofdm_demodulator::set_sample_rate)
        .def("lost_frames",
             &ofdm_demodulator::lost_frames,
             "Frames that were sent but never reported, going by their sequence numbers.")
        .def("header_failures",
             &ofdm_demodulator::header_failures,
             "Frames whose training fields were clear, but whose header failed.")
        .def("last_error", &ofdm_demodulator::last_error, last_error_doc);
    BlockClass<ofdm_frame_decoder>(module, "ofdm_frame_decoder")
        .def(py::init(&ofdm_frame_decoder::make))
        .def("packets", &ofdm_frame_decoder::packets, "Packets delivered so far.")
        .def("crc_failures",
             &ofdm_frame_decoder::crc_failures,
             "Frames whose packet failed its CRC.")
        .def("last_error", &ofdm_frame_decoder::last_error, last_error_doc);
}

} // namespace gr::nagmcmc
