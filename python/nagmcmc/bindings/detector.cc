#include "bindings.h"

#include "detection/search/draws.h"

#include <optional>

namespace gr::nagmcmc {
namespace {

using namespace kernel;
using MaybeArray = std::optional<py::array>;

/// An array, or none, whose leading axes count vectors. _detector.py has checked its layout.
class Operand {
public:
    Operand(const MaybeArray& array, int axes) : strides_(axes)
    {
        if (array) {
            data_ = static_cast<char*>(py::detail::array_proxy(array->ptr())->data);
            std::copy_n(array->strides(), axes, strides_.begin());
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

/// All operands have the leading axes of `y`, along the last of which the channel is constant.
/// Returns (iterations, overruns).
py::tuple detect(Detector& detector,
                 const py::array& y,
                 const py::array& h,
                 const MaybeArray& noise_var,
                 const MaybeArray& noise_cov,
                 const MaybeArray& prior,
                 const MaybeArray& llr,
                 const MaybeArray& bits)
{
    const int axes = static_cast<int>(y.ndim()) - 1;
    const std::vector<py::ssize_t> shape(y.shape(), y.shape() + axes);
    const std::array<Operand, 7> operands{ { { y, axes },
                                             { h, axes },
                                             { noise_var, axes },
                                             { noise_cov, axes },
                                             { prior, axes },
                                             { llr, axes },
                                             { bits, axes } } };
    const auto job_at = [&](const std::vector<py::ssize_t>& index) -> Job {
        const double* variance = operands[2].rows<const double>(index).data;
        return { { operands[1].rows<const Sample>(index).data,
                   variance != nullptr ? *variance : 0,
                   operands[3].rows<const Sample>(index).data },
                 static_cast<std::size_t>(shape.back()),
                 operands[0].rows<const Sample>(index),
                 operands[4].rows<const float>(index),
                 operands[5].rows<float>(index),
                 operands[6].rows<std::uint8_t>(index) };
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
            if (axis < 0 || jobs.size() == 16384) {
                report += detector.run(jobs, poll);
                jobs.clear();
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

} // namespace

void bind_detector(py::module& module)
{
    py::class_<DetectorConfig>(module, "DetectorConfig")
        .def(py::init<int, int, int, std::string, std::string, std::uint64_t, int, Options>());

    py::class_<Detector>(module, "Detector")
        .def(py::init<const DetectorConfig&>())
        .def_property_readonly("bits_per_vector", &Detector::bits_per_vector)
        .def("detect", &detect);

    // Lets the tests give their reference the same random numbers.
    py::class_<Draws>(module, "Draws")
        .def(py::init<std::uint64_t, int>())
        .def("slices", [](const Draws& draws, std::uint64_t key, int step, int group, int rows) {
            const std::vector<py::ssize_t> shape{ rows, group_size };
            return py::make_tuple(Array<float>(shape, draws.normal(key, step, group)),
                                  Array<float>(shape, draws.uniform(key, step, group)));
        });
}

} // namespace gr::nagmcmc
