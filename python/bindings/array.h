// NumPy arrays through Python's buffer protocol. pybind11's own support for NumPy reads NumPy's
// structures, and before 2.12 misreads those of NumPy 2. GNU Radio may dictate such a pybind11.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <vector>

namespace gr::nagmcmc {

namespace py = pybind11;

/// An array in C order. As an argument it is converted if need be. It is made and destroyed with
/// the GIL held, and may be read and written without.
template <class T>
class Array {
public:
    Array() = default;

    /// A new array, whose values are not set.
    static Array empty(const std::vector<py::ssize_t>& shape)
    {
        return Array("empty", py::cast(shape));
    }
    static Array from(py::handle values) { return Array("asarray", values); }

    const py::buffer& object() const { return object_; }
    py::ssize_t shape(int axis) const { return info_.shape.at(axis); }
    py::ssize_t size() const { return info_.size; }
    T* data() const { return static_cast<T*>(info_.ptr); }

private:
    Array(const char* maker, py::handle source)
        : object_(py::module::import("numpy").attr(maker)(source, type_code(), "C")),
          info_(object_.request())
    {
    }

    static std::string type_code()
    {
        const bool complex = std::is_same_v<T, std::complex<float>>;
        return complex ? "complex64" : py::format_descriptor<T>::format();
    }

    py::buffer object_;
    py::buffer_info info_;
};

} // namespace gr::nagmcmc

namespace pybind11::detail {

template <class T>
struct type_caster<gr::nagmcmc::Array<T>> {
    PYBIND11_TYPE_CASTER(gr::nagmcmc::Array<T>, _("numpy.ndarray"));

    bool load(handle source, bool /*convert*/)
    {
        if (!isinstance<buffer>(source)) {
            return false;
        }
        value = gr::nagmcmc::Array<T>::from(source);
        return true;
    }

    static handle
    cast(const gr::nagmcmc::Array<T>& array, return_value_policy /*policy*/, handle /*parent*/)
    {
        return array.object().inc_ref();
    }
};

} // namespace pybind11::detail
