#include "bindings.h"

#include "detection/algorithms/table.h"

#include <gnuradio/nagmcmc/kernel/watched_detector.h>

#include <optional>
#include <utility>

namespace gr::nagmcmc {
namespace {

using namespace kernel;
using MaybeArray = std::optional<py::buffer>;

/// Few enough to stay in the cache, and enough to pay for starting the threads.
constexpr std::size_t jobs_per_run = 2048;

/// An array, or none, whose leading axes count vectors. _detector.py has checked its layout.
class Operand {
public:
    Operand(const MaybeArray& array, int axes) : strides_(axes)
    {
        if (array) {
            const py::buffer_info info = array->request();
            data_ = static_cast<char*>(info.ptr);
            std::copy_n(info.strides.begin(), info.ndim > 0 ? axes : 0, strides_.begin());
        }
    }

    template <class T>
    Strided<T> rows(const std::vector<py::ssize_t>& index) const
    {
        if (data_ == nullptr) {
            return {};
        }
        py::ssize_t offset = 0;
        for (std::size_t axis = 0; axis < index.size(); ++axis) {
            offset += index[axis] * strides_[axis];
        }
        return { reinterpret_cast<T*>(data_ + offset),
                 strides_.back() / static_cast<py::ssize_t>(sizeof(T)) };
    }

private:
    char* data_ = nullptr;
    std::vector<py::ssize_t> strides_;
};

/// All operands have the leading axes of `y`, but `noise_var` may also have none.
/// Returns (iterations, overruns).
py::tuple detect(WatchedDetector& self,
                 bool estimated,
                 const py::buffer& y,
                 const py::buffer& h,
                 const MaybeArray& noise_var,
                 const MaybeArray& noise_cov,
                 const MaybeArray& prior,
                 const MaybeArray& llr,
                 const MaybeArray& bits)
{
    std::vector<py::ssize_t> shape = y.request().shape;
    shape.pop_back();
    const int axes = static_cast<int>(shape.size());
    const auto job_at = [y = Operand(y, axes),
                         h = Operand(h, axes),
                         noise_var = Operand(noise_var, axes),
                         noise_cov = Operand(noise_cov, axes),
                         prior = Operand(prior, axes),
                         llr = Operand(llr, axes),
                         bits = Operand(bits, axes),
                         count = shape.back()](const std::vector<py::ssize_t>& index) {
        Job job;
        job.count = count;
        job.y = y.rows<const Sample>(index);
        job.h = h.rows<const Sample>(index);
        job.noise_var = noise_var.rows<const double>(index);
        job.noise_cov = noise_cov.rows<const Sample>(index);
        job.prior = prior.rows<const float>(index);
        job.llr = llr.rows<float>(index);
        job.bits = bits.rows<std::uint8_t>(index);
        return job;
    };

    Report report;
    {
        const py::gil_scoped_release release;
        const auto poll = signal_poll();
        std::vector<py::ssize_t> index(axes - 1);
        std::vector<Job> jobs;
        for (int axis = 0; axis >= 0;) {
            jobs.push_back(job_at(index));
            for (axis = axes - 2; axis >= 0 && ++index[axis] == shape[axis]; --axis) {
                index[axis] = 0;
            }
            if (axis < 0 || jobs.size() == jobs_per_run) {
                report += self.run(std::exchange(jobs, {}), poll, estimated);
            }
        }
    }
    for (std::size_t kind = 1; kind < fault_kinds; ++kind) {
        if (report.vectors[kind] > 0) {
            throw py::value_error(describe(static_cast<Fault>(kind)));
        }
    }
    return py::make_tuple(report.iterations, report.overruns);
}

std::optional<double>
estimate_noise(WatchedDetector& self, const Array<Sample>& y, const Array<Sample>& h)
{
    Job job;
    job.count = y.shape(0);
    job.y = { y.data(), y.shape(1) };
    job.h = { h.data(), h.shape(1) * h.shape(2) };
    const py::gil_scoped_release release;
    return self.estimate_noise(job, signal_poll());
}

/// The table of algorithms as plain tuples, which _algorithms.py names.
py::list list_algorithms()
{
    static constexpr std::array kinds{ "flag", "integer", "number", "choice" };
    py::list rows;
    for (const AlgorithmSpec& spec : algorithms()) {
        py::list options;
        for (const OptionSpec& option : spec.options) {
            options.append(py::make_tuple(option.name,
                                          kinds.at(static_cast<std::size_t>(option.kind)),
                                          option.fallback,
                                          option.help,
                                          option.choices));
        }
        rows.append(py::make_tuple(spec.name,
                                   spec.label,
                                   spec.help,
                                   spec.orders == AlgorithmSpec::Orders::per_stream,
                                   options));
    }
    return rows;
}

} // namespace

void bind_detector(py::module& module)
{
    module.def("algorithms", &list_algorithms);

    py::class_<Detector>(module, "Detector")
        .def(py::init<const DetectorConfig&>())
        .def_property_readonly("bits_per_vector", &Detector::bits_per_vector);
    py::class_<WatchedDetector>(module, "WatchedDetector")
        .def(py::init<const DetectorConfig&, bool>())
        .def_property_readonly("bits_per_vector", &WatchedDetector::bits_per_vector)
        .def("detect", &detect)
        .def("take_warning", &WatchedDetector::take_warning)
        .def(
            "noise_ratio",
            [](WatchedDetector& self) { return self.noise_ratio(signal_poll()); },
            WithoutGil())
        .def("estimate_noise", &estimate_noise);
}

} // namespace gr::nagmcmc
