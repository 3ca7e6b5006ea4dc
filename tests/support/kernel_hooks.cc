// The module `kernel_hooks`: the kernel's insides, for tests and benchmarks. It is not installed.
#include "array.h"

#include "detection/search/draw_table.h"
#include "detection/search/random_pool.h"
#include "numerics/instruction_sets.h"

namespace gr::nagmcmc {
namespace {

Array<float> copy_of(const float* values, py::ssize_t rows, py::ssize_t columns)
{
    auto array = Array<float>::empty({ rows, columns });
    std::copy_n(values, array.size(), array.data());
    return array;
}

} // namespace

void bind_ofdm_loops(py::module& module);
void bind_wifi_parts(py::module& module);

PYBIND11_MODULE(kernel_hooks, module)
{
    using namespace kernel;

    module.def("instruction_sets", &instruction_sets);
    module.def("force_instruction_set", &force_instruction_set);

    bind_ofdm_loops(module);
    bind_wifi_parts(module);

    // These give the slow references the kernel's random numbers.
    module.def("draw_table", [](std::uint64_t seed, int axes, int batch) {
        DrawTable table(seed, axes);
        return copy_of(table[batch], axes, DrawTable::batch);
    });
    py::class_<RandomPool>(module, "RandomPool")
        .def(py::init<std::uint64_t, int>())
        .def("slices",
             [](const RandomPool& pool, std::uint64_t key, int step, int group, int rows) {
                 return py::make_tuple(copy_of(pool.normal(key, step, group), rows, group_size),
                                       copy_of(pool.uniform(key, step, group), rows, group_size));
             });
}

} // namespace gr::nagmcmc
