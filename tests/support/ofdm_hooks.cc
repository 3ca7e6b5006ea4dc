// The OFDM receiver's SIMD loops on NumPy arrays, each with a row for each carrier.
#include "array.h"

#include "ofdm/channel/carrier_loops.h"
#include "ofdm/tracking/tracking_loops.h"

namespace gr::nagmcmc {
namespace {

using namespace kernel;
using Samples = Array<Sample>;

ComplexStore stored(const Samples& array)
{
    ComplexStore store(array.shape(0), array.shape(1));
    store.assign([&](int row, int column) { return array.data()[row * store.columns + column]; });
    return store;
}

RealStore stored(const Array<float>& array)
{
    RealStore store(array.shape(0), array.shape(1));
    for (int i = 0; i < array.size(); ++i) {
        store[i % store.columns][i / store.columns] = array.data()[i];
    }
    return store;
}

Samples array_of(ComplexColumns matrix)
{
    auto array = Samples::empty({ matrix.rows, matrix.columns });
    carrier_loops().write_rows(matrix, matrix.rows, array.data());
    return array;
}

Array<float> array_of(RealColumns matrix)
{
    auto array = Array<float>::empty({ matrix.rows, matrix.columns });
    for (int i = 0; i < array.size(); ++i) {
        array.data()[i] = matrix[i % matrix.columns][i / matrix.columns];
    }
    return array;
}

/// Returns (estimates, their SNR, their LLRs, and the mean and variance that those give).
py::tuple decide(const Samples& y, const Samples& h, float noise_var, int order)
{
    const py::ssize_t rows = y.shape(0);
    const py::ssize_t nt = h.shape(1) / y.shape(1);
    const ComplexStore estimates(rows, nt);
    const ComplexStore mean(rows, nt);
    const RealStore snr(rows, nt);
    const RealStore variance(rows, nt);
    const RealStore llr(rows, nt * __builtin_ctz(order));
    carrier_loops().equalise(stored(y), stored(h), noise_var, estimates, snr);
    tracking_loops().demap(order, estimates, snr, llr);
    tracking_loops().soft_symbols(order, llr, mean, variance);
    return py::make_tuple(
        array_of(estimates), array_of(snr), array_of(llr), array_of(mean), array_of(variance));
}

/// Returns (the noise covariance, each antenna's Gram matrix of moves, the gradient of H).
py::tuple learn(const Samples& y,
                const Samples& channel,
                const Samples& sent,
                const Array<float>& spread,
                const Array<float>& tilts)
{
    const ComplexStore h = stored(channel);
    const ComplexStore x = stored(sent);
    const ComplexStore residual = stored(y);
    const RealStore variance = stored(spread);
    const RealStore doubt(x.rows, x.columns);
    const RealStore weights(x.rows, 1);
    const Comparison symbol{ h, x, variance, residual, doubt, weights };
    carrier_loops().subtract(residual, h, x, residual);
    tracking_loops().weigh(symbol);

    const ComplexStore moves(x.rows, x.columns + 3);
    const ComplexStore gradient(h.rows, h.columns);
    const auto covariance = Samples::empty({ residual.columns, residual.columns });
    const auto grams = Array<float>::empty({ residual.columns, moves.columns, moves.columns });
    std::vector<float> energy(x.columns);
    tracking_loops().covariance(symbol, covariance.data());
    tracking_loops().phase_grams(symbol, stored(tilts).data, {}, moves, grams.data());
    tracking_loops().add_gradient(
        symbol, std::vector<Sample>(h.columns, 1).data(), gradient, energy.data());
    return py::make_tuple(covariance, grams, array_of(gradient));
}

/// basis * weights, turned by `slopes` and then mixed by each carrier's matrix.
Samples shape(const Array<float>& basis,
              const Samples& weights,
              const Array<float>& slopes,
              const Samples& matrices,
              int antennas)
{
    const ComplexStore h(basis.shape(0), weights.shape(1));
    carrier_loops().combine(stored(basis), stored(weights), h);
    carrier_loops().rotate(h, stored(slopes).data, 1, 1, h);
    carrier_loops().mix(stored(matrices), antennas, h);
    return array_of(h);
}

} // namespace

void bind_ofdm_loops(py::module& module)
{
    module.def("decide", &decide);
    module.def("learn", &learn);
    module.def("shape", &shape);
}

} // namespace gr::nagmcmc
