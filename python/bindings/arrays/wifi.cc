// Wi-Fi frames to and from arrays. The Python wrappers have checked the shapes.
#include "bindings.h"

namespace gr::nagmcmc {
namespace {

using kernel::Sample;
namespace wifi = kernel::wifi;

py::bytes as_bytes(const wifi::Bytes& bytes)
{
    return { reinterpret_cast<const char*>(bytes.data()), bytes.size() };
}

py::dict as_dict(const wifi::Frame& frame)
{
    const auto csi = Array<Sample>::empty({ frame.csi_shape.begin(), frame.csi_shape.end() });
    std::copy(frame.csi.begin(), frame.csi.end(), csi.data());
    py::list mpdus;
    for (const wifi::Bytes& mpdu : frame.mpdus) {
        mpdus.append(as_bytes(mpdu));
    }
    py::dict result;
    frame.each_value([&](const char* name, const auto& value) { result[name] = value; });
    result["csi"] = csi;
    result["psdu"] = as_bytes(frame.psdu);
    result["mpdus"] = mpdus;
    return result;
}

py::list pop_frames(wifi::Receiver& receiver, bool wait)
{
    py::list frames;
    while (true) {
        std::optional<wifi::Frame> frame;
        {
            const py::gil_scoped_release release;
            frame = receiver.pop(wait);
        }
        if (!frame) {
            return frames;
        }
        frames.append(as_dict(*frame));
    }
}

/// Takes each antenna's samples, all equally many. Returns how many of their parts were not finite.
int push_samples(wifi::Receiver& receiver, const std::vector<Array<Sample>>& samples)
{
    std::vector<const Sample*> antennas(samples.size());
    for (std::size_t r = 0; r < antennas.size(); ++r) {
        antennas[r] = samples[r].data();
    }
    return receiver.push(antennas.data(), static_cast<int>(samples[0].size()));
}

Array<Sample>
encode_frame(const WifiMode& mode, const std::vector<std::string>& mpdus, int scrambler)
{
    std::vector<wifi::Bytes> parts;
    parts.reserve(mpdus.size());
    for (const std::string& mpdu : mpdus) {
        parts.emplace_back(mpdu.begin(), mpdu.end());
    }
    const auto chains = wifi::encode(make_wifi_mode(mode), parts, scrambler);
    auto samples = Array<Sample>::empty(
        { static_cast<py::ssize_t>(chains.size()), static_cast<py::ssize_t>(chains[0].size()) });
    Sample* next = samples.data();
    for (const auto& chain : chains) {
        next = std::copy(chain.begin(), chain.end(), next);
    }
    return samples;
}

} // namespace

void bind_wifi(py::module& module)
{
    module.def("wifi_encode", &encode_frame);
    py::class_<wifi::Receiver>(module, "WifiReceiver", py::module_local())
        .def(py::init<int, double, const std::string&>())
        .def("push", &push_samples)
        .def("finish", &wifi::Receiver::finish)
        .def("pop", &pop_frames)
        .def_property_readonly("header_failures", &wifi::Receiver::header_failures);
}

} // namespace gr::nagmcmc
