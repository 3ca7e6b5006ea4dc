#pragma once

#include <Eigen/Core>

namespace gr::nagmcmc::kernel {

/// exp(j (phase + frequency n)) for n from 0 to count - 1.
inline Eigen::VectorXcf phasors(double frequency, Eigen::Index count, double phase = 0)
{
    Eigen::VectorXcf result(count);
    result[0] = std::complex<float>(std::polar(1.0, phase));
    // Each step doubles the part that is known, so rounding errors grow only with log(count).
    std::complex<double> step = std::polar(1.0, frequency);
    for (Eigen::Index known = 1; known < count; known *= 2, step *= step) {
        const Eigen::Index more = std::min(known, count - known);
        result.segment(known, more) = result.head(more) * std::complex<float>(step);
    }
    return result;
}

} // namespace gr::nagmcmc::kernel
