#include "bindings.h"

#include <gnuradio/nagmcmc/alamouti.h>

namespace gr::nagmcmc {

void bind_alamouti(py::module& module)
{
    BlockClass<alamouti_encoder>(module, "alamouti_encoder").def(py::init(&alamouti_encoder::make));
    BlockClass<alamouti_combiner>(module, "alamouti_combiner")
        .def(py::init(&alamouti_combiner::make))
        .def("last_error", &alamouti_combiner::last_error, last_error_doc);
}

} // namespace gr::nagmcmc
