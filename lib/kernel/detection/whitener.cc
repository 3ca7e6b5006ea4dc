#include "whitener.h"

#include <algorithm>
#include <cmath>

namespace gr::nagmcmc::kernel {

// Receivers such as Sionna's give every vector a covariance of its own. So this allocates nothing
// and inverts nothing, and a diagonal covariance takes one root for each antenna.
bool Whitener::set(const Sample* covariance)
{
    const int n = antennas_;
    double trace = 0;
    double diagonal = 0; // these three are sums of squares
    double off_diagonal = 0;
    double asymmetry = 0;
    for (int row = 0; row < n; ++row) {
        const Complex own = covariance[row * n + row];
        trace += own.real();
        diagonal += std::norm(own);
        asymmetry += 4 * own.imag() * own.imag();
        for (int column = 0; column < row; ++column) {
            const Complex below = covariance[row * n + column];
            const Complex above = covariance[column * n + row];
            off_diagonal += std::norm(below) + std::norm(above);
            asymmetry += 2 * std::norm(below - std::conj(above));
        }
    }
    const double energy = diagonal + off_diagonal;
    if (!std::isfinite(energy) || asymmetry > 1e-6 * energy || (energy > 0 && trace <= 0)) {
        return false;
    }
    noise_var_ = trace / n;
    correlated_ = off_diagonal > 0;
    gains_.assign(n, 1);
    return energy == 0 || factor(covariance);
}

bool Whitener::factor(const Sample* covariance)
{
    const int n = antennas_;
    const double scale = 1 / noise_var_;
    // A singular covariance stored as floats has eigenvalues a little below zero.
    const double loading = 1 + 2e-7 * n;
    lower_.resize(correlated_ ? static_cast<std::size_t>(n) * n : 0);
    for (int row = 0; row < n; ++row) {
        double pivot = covariance[row * n + row].real() * scale * loading + 1e-12;
        for (int column = 0; correlated_ && column < row; ++column) {
            Complex sum = Complex(covariance[row * n + column]) * scale;
            for (int k = 0; k < column; ++k) {
                sum -= lower_[row * n + k] * std::conj(lower_[column * n + k]);
            }
            lower_[row * n + column] = sum * gains_[column];
            pivot -= std::norm(lower_[row * n + column]);
        }
        if (pivot <= 0) {
            return false;
        }
        gains_[row] = 1 / std::sqrt(pivot);
    }
    return true;
}

void Whitener::apply(const Sample* in, int columns, Sample* out)
{
    const int n = antennas_;
    if (!correlated_) {
        for (int row = 0; row < n; ++row) {
            const auto gain = static_cast<float>(gains_[row]);
            for (int column = 0; column < columns; ++column) {
                *out++ = *in++ * gain;
            }
        }
        return;
    }
    // Forward substitution, in double precision: a strong interferer cancels here.
    solved_.assign(in, in + static_cast<std::ptrdiff_t>(n) * columns);
    for (int row = 0; row < n; ++row) {
        for (int column = 0; column < columns; ++column) {
            Complex sum = solved_[row * columns + column];
            for (int k = 0; k < row; ++k) {
                sum -= lower_[row * n + k] * solved_[k * columns + column];
            }
            solved_[row * columns + column] = sum * gains_[row];
            *out++ = Sample(sum * gains_[row]);
        }
    }
}

} // namespace gr::nagmcmc::kernel
