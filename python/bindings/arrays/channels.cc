// Channel estimation, and the two ends of a simulated batch. For those, _sim/link.py has made the
// arrays: x and y are (snapshot, repeat, carrier, antenna), and H is (snapshot, carrier, rx, tx).
#include "bindings.h"

#include <numeric>

namespace gr::nagmcmc {
namespace {

using namespace kernel;
using Samples = Array<Sample>;

/// Returns (y, the estimate of H, the noise variance).
py::tuple transmit(const SimulatorConfig& config, Snapshots snapshots, const Samples& x)
{
    ChannelSimulator simulator(config, std::move(snapshots));
    const py::ssize_t count = x.shape(0);
    const py::ssize_t vectors = py::ssize_t{ config.hold } * config.carriers;
    auto y = Samples::empty({ count, config.hold, config.carriers, config.nr });
    auto h = Samples::empty({ count, config.carriers, config.nr, config.nt });
    const Sample* sent = x.data();
    Sample* received = y.data();
    Sample* estimate = h.data();
    {
        const py::gil_scoped_release release;
        for (py::ssize_t i = 0; i < count && simulator.advance(); ++i) {
            estimate =
                std::copy(simulator.estimate().begin(), simulator.estimate().end(), estimate);
            simulator.apply(
                sent + i * vectors * config.nt, vectors, received + i * vectors * config.nr);
        }
    }
    return py::make_tuple(y, h, simulator.noise_var());
}

struct Batch {
    Batch(const Samples& samples, const Samples& channels, double variance)
        : snapshots(samples.shape(0)),
          repeats(samples.shape(1)),
          carriers(samples.shape(2)),
          y{ samples.data(), samples.shape(3) },
          h{ channels.data(), channels.shape(2) * channels.shape(3) },
          noise_var(variance)
    {
    }

    Channel channel(std::size_t vector) const
    {
        return { h[vector / (repeats * carriers) * carriers + vector % carriers], noise_var };
    }

    std::size_t snapshots;
    std::size_t repeats;
    std::size_t carriers;
    Strided<const Sample> y;
    Strided<const Sample> h;
    double noise_var;
};

/// Returns the passes made. Hard decisions take one for each vector.
std::size_t fill(Detector& detector,
                 const Batch& batch,
                 Strided<std::uint8_t> out,
                 std::size_t blocks,
                 Report& report)
{
    const auto step = static_cast<std::ptrdiff_t>(batch.carriers);
    std::vector<Job> jobs;
    if (batch.repeats == 1) {
        report = detector.run(
            { { { nullptr, batch.noise_var }, blocks, batch.y, {}, {}, out, batch.h } });
        return blocks;
    }
    jobs.reserve(batch.snapshots * batch.carriers);
    for (std::size_t first = 0; first < blocks; first += batch.repeats * batch.carriers) {
        for (std::size_t i = first; i < first + batch.carriers; ++i) {
            const Strided<const Sample> y{ batch.y[i], step * batch.y.stride };
            jobs.push_back(
                { batch.channel(i), batch.repeats, y, {}, {}, { out[i], step * out.stride } });
        }
    }
    report = detector.run(jobs);
    return blocks;
}

std::size_t fill(IterativeReceiver& receiver,
                 const Batch& batch,
                 Strided<std::uint8_t> out,
                 std::size_t blocks,
                 Report& report)
{
    std::size_t passes = 0;
    for (std::size_t word = 0, vector = 0; word < blocks; ++word) {
        for (; !receiver.ready(); ++vector) {
            receiver.push(batch.y[vector], batch.channel(vector));
        }
        passes += receiver.decode(out[word], report);
    }
    return passes;
}

/// Fills `decided`, which has a row for each block.
/// Returns (vectors, erased vectors, iterations, overruns, passes).
template <class Receiver>
py::tuple receive(Receiver& receiver,
                  const Samples& y,
                  const Samples& h,
                  double noise_var,
                  const Array<std::uint8_t>& decided)
{
    const Batch batch(y, h, noise_var);
    const Strided<std::uint8_t> out{ decided.data(), decided.shape(1) };
    const std::size_t blocks = decided.shape(0);
    Report report;
    std::size_t passes = 0;
    {
        const py::gil_scoped_release release;
        passes = fill(receiver, batch, out, blocks, report);
    }
    const auto vectors =
        std::accumulate(report.vectors.begin(), report.vectors.end(), std::uint64_t{});
    return py::make_tuple(
        vectors, vectors - report.vectors[0], report.iterations, report.overruns, passes);
}

} // namespace

void bind_channels(py::module& module)
{
    module.def("orthogonal_pilots", &orthogonal_pilots);
    module.def("noise_gain",
               [](const EstimatorConfig& config) { return ChannelEstimator(config).noise_gain(); });
    module.def("estimate_channel", [](const EstimatorConfig& config, const Samples& y) {
        const py::gil_scoped_release release;
        const auto estimate = ChannelEstimator(config).estimate(y.data());
        return std::pair(estimate.h, estimate.noise_cov);
    });

    py::class_<IterativeReceiver>(module, "IterativeReceiver")
        .def(py::init<const DetectorConfig&, const LdpcCode&, const DecodingConfig&>())
        .def_property_readonly("bits_per_vector", &IterativeReceiver::bits_per_vector);

    module.def("transmit",
               [](const SimulatorConfig& config, const FadingConfig& fading, const Samples& x) {
                   return transmit(config, rayleigh_fading(fading), x);
               });
    module.def("transmit", [](const SimulatorConfig& config, const Samples& h, const Samples& x) {
        const Strided<const Sample> rows{ h.data(), h.shape(1) * h.shape(2) * h.shape(3) };
        return transmit(
            config, [rows, next = 0]() mutable { return rows[next++]; }, x);
    });
    module.def("receive", &receive<Detector>);
    module.def("receive", &receive<IterativeReceiver>);
}

} // namespace gr::nagmcmc
