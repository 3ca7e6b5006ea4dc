// Estimation from pilots, and recording.
#include "bindings.h"

#include <gnuradio/nagmcmc/channel_estimator.h>
#include <gnuradio/nagmcmc/channel_recorder.h>
#include <gnuradio/nagmcmc/pilot_inserter.h>

namespace gr::nagmcmc {

void bind_pilots_and_recording(py::module& module)
{
    BlockClass<pilot_inserter>(module, "pilot_inserter").def(py::init(&pilot_inserter::make));
    BlockClass<channel_estimator>(module, "channel_estimator")
        .def(py::init(&channel_estimator::make));
    BlockClass<channel_recorder, gr::sync_block>(module, "channel_recorder")
        .def(py::init(&channel_recorder::make))
        .def("skipped_tags",
             &channel_recorder::skipped_tags,
             "Tags left out because they were malformed or not finite.")
        .def("last_error", &channel_recorder::last_error, last_error_doc);
}

} // namespace gr::nagmcmc
