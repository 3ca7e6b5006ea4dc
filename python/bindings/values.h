// What both compiled modules take from Python. They may come from different builds, and so share
// no C++ object: settings arrive as the tuples of _configs.py, and a code as its recipe.
#pragma once

#include "array.h"

#include <gnuradio/nagmcmc/kernel/channel_estimator.h>
#include <gnuradio/nagmcmc/kernel/channel_simulator.h>
#include <gnuradio/nagmcmc/kernel/iterative_receiver.h>
#include <gnuradio/nagmcmc/kernel/wifi.h>

#include <tuple>

namespace pybind11::detail {

/// Fills a structure from a tuple that has its fields in order.
template <class Config, class... Fields>
struct config_caster {
    PYBIND11_TYPE_CASTER(Config, _("tuple"));

    bool load(handle source, bool convert)
    {
        make_caster<std::tuple<Fields...>> fields;
        if (!isinstance<tuple>(source) || !fields.load(source, convert)) {
            return false;
        }
        value = std::apply([](Fields&&... each) { return Config{ std::move(each)... }; },
                           cast_op<std::tuple<Fields...>>(std::move(fields)));
        return true;
    }
};

namespace kernel = gr::nagmcmc::kernel;

/// From its points. It has no default constructor, which PYBIND11_TYPE_CASTER needs.
template <>
struct type_caster<kernel::Constellation> {
    static constexpr auto name = _("list[complex]");
    template <class T>
    using cast_op_type = kernel::Constellation&&;

    bool load(handle source, bool convert)
    {
        make_caster<std::vector<kernel::Sample>> points;
        if (!points.load(source, convert)) {
            return false;
        }
        value = kernel::Constellation::from_points(
            cast_op<std::vector<kernel::Sample>>(std::move(points)));
        return true;
    }
    operator kernel::Constellation&&() { return std::move(value); }

    kernel::Constellation value{ 2 };
};

template <>
struct type_caster<kernel::DetectorConfig> : config_caster<kernel::DetectorConfig,
                                                           int,
                                                           int,
                                                           int,
                                                           std::string,
                                                           std::string,
                                                           std::uint64_t,
                                                           int,
                                                           kernel::Options,
                                                           std::vector<int>,
                                                           std::vector<kernel::Constellation>> {
};

template <>
struct type_caster<kernel::DecodingConfig>
    : config_caster<kernel::DecodingConfig, int, int, std::string> {
};

template <>
struct type_caster<kernel::FadingConfig>
    : config_caster<kernel::FadingConfig, int, int, double, double, double, std::uint64_t, double> {
};

template <>
struct type_caster<kernel::SimulatorConfig> : config_caster<kernel::SimulatorConfig,
                                                            int,
                                                            int,
                                                            int,
                                                            int,
                                                            double,
                                                            double,
                                                            double,
                                                            std::uint64_t> {
};

template <>
struct type_caster<kernel::EstimatorConfig> : config_caster<kernel::EstimatorConfig,
                                                            int,
                                                            int,
                                                            std::vector<kernel::Sample>,
                                                            std::string,
                                                            std::string> {
};

} // namespace pybind11::detail

namespace gr::nagmcmc {

using WithoutGil = py::call_guard<py::gil_scoped_release>;

/// The constellations, if there are any, replace the orders.
inline kernel::Modulation make_modulation(int nt,
                                          const std::vector<int>& orders,
                                          const std::vector<kernel::Constellation>& constellations,
                                          const std::string& labeling)
{
    kernel::DetectorConfig config;
    config.nt = nt;
    config.orders = orders;
    config.constellations = constellations;
    config.labeling = labeling;
    return config.modulation();
}

/// The arguments of `Mode::checked`.
using WifiMode = std::tuple<std::string, int, std::optional<int>, double, bool, bool, int>;

inline kernel::wifi::Mode make_wifi_mode(const WifiMode& mode)
{
    return std::apply(kernel::wifi::Mode::checked, mode);
}

/// Calls `make` without the GIL, on the items of a tuple.
template <class... Items, class Make>
kernel::LdpcCode make_code_from(py::handle items, const Make& make)
{
    const auto values = items.cast<std::tuple<Items...>>();
    const py::gil_scoped_release release;
    return std::apply(make, values);
}

/// The code of a Recipe from _ldpc.py. Pickles hold recipes, so what each one means is fixed.
inline kernel::LdpcCode make_code(const py::tuple& recipe)
{
    using kernel::LdpcCode;
    using std::string;
    const auto name = recipe[0].cast<string>();
    const py::tuple items = recipe[1];
    const auto place = [](bool last) {
        return last ? kernel::InfoPlace::last : kernel::InfoPlace::first;
    };
    if (name == "wifi") {
        return make_code_from<int, string>(items, LdpcCode::wifi);
    }
    if (name == "nr") {
        return make_code_from<int, int, int, int, std::optional<int>>(items, LdpcCode::nr);
    }
    if (name == "nr_transport") {
        return make_code_from<int, int, int, int, double, int, std::optional<int>, int>(
            items, [](auto... fields) { return LdpcCode::nr_transport({ fields... }); });
    }
    if (name == "from_checks") {
        return make_code_from<int, kernel::Checks, bool>(
            items, [&](int n, const auto& checks, bool last) {
                return LdpcCode::from_checks(n, checks, place(last));
            });
    }
    if (name == "from_file" || name == "from_text") {
        const auto read = name == "from_file" ? LdpcCode::from_file : LdpcCode::from_text;
        return make_code_from<string, bool>(
            items, [&](const string& source, bool last) { return read(source, place(last)); });
    }
    if (name == "combined") {
        return make_code(items[0]).combined(make_code(items[1]));
    }
    throw py::value_error("this release knows no code that is made by " + name);
}

inline py::class_<kernel::LdpcCode> bind_code(py::module& module)
{
    return py::class_<kernel::LdpcCode>(module, "LdpcCode", py::module_local())
        .def(py::init(&make_code));
}

} // namespace gr::nagmcmc
