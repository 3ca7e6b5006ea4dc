// QAM and LDPC. The Python wrappers have checked the shapes and flattened the leading axes.
#include "bindings.h"

#include <gnuradio/nagmcmc/kernel/ldpc_decoder.h>

namespace gr::nagmcmc {
namespace {

using namespace kernel;

/// Calls transform(input row, output row) for each row, without the GIL.
template <class Out, class In, class Transform>
Array<Out> map_rows(const Array<In>& input, py::ssize_t width, const Transform& transform)
{
    const py::ssize_t rows = input.shape(0);
    const py::ssize_t input_width = input.shape(1);
    auto output = Array<Out>::empty({ rows, width });
    const In* in = input.data();
    Out* out = output.data();
    {
        const py::gil_scoped_release release;
        const auto poll = signal_poll();
        for (py::ssize_t row = 0; row < rows; ++row) {
            transform(in + row * input_width, out + row * width);
            poll();
        }
    }
    return output;
}

Array<Sample> modulate(const Modulation& modulation, const Array<std::uint8_t>& bits)
{
    const py::ssize_t count = bits.size() / modulation.bits_per_vector();
    return map_rows<Sample>(
        bits, count * modulation.streams(), [&](const std::uint8_t* in, Sample* out) {
            modulation.modulate(in, count, out);
        });
}

Array<std::uint8_t> encode(const LdpcCode& code, const Array<std::uint8_t>& info)
{
    return map_rows<std::uint8_t>(
        info, code.n(), [&](const std::uint8_t* in, std::uint8_t* out) { code.encode(in, out); });
}

/// The information bits, and whether each word is intact.
py::tuple
decode(const LdpcCode& code, const Array<float>& llr, int iterations, const std::string& rule)
{
    LdpcDecoder decoder(code, iterations, rule);
    const auto intact = Array<bool>::empty({ llr.shape(0) });
    bool* next = intact.data();
    const auto info =
        map_rows<std::uint8_t>(llr, code.k(), [&](const float* in, std::uint8_t* out) {
            *next++ = decoder.decode(in, out);
        });
    return py::make_tuple(info, intact);
}

} // namespace

void bind_coding(py::module& module)
{
    module.def("qam_points", [](int order, const std::string& labeling) {
        return Constellation(order, labeling).points();
    });
    module.def("check_points",
               [](const std::vector<Sample>& points) { Constellation::from_points(points); });
    py::class_<Modulation>(module, "Modulation")
        .def(py::init(&make_modulation))
        .def_property_readonly("bits_per_vector", &Modulation::bits_per_vector)
        .def("modulate", &modulate);

    bind_code(module)
        .def_property_readonly("remark",
                               [](const LdpcCode& code) { return py::bytes(code.remark()); })
        .def_property_readonly("n", &LdpcCode::n)
        .def_property_readonly("k", &LdpcCode::k)
        .def_property_readonly("checks", &LdpcCode::checks)
        .def("encode", &encode)
        .def("decode", &decode);
}

} // namespace gr::nagmcmc
