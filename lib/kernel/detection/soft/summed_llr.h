#pragma once

#include "detection/shape.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::nagmcmc::kernel {

using LevelCosts = std::array<double, max_levels>;

/// Writes the LLRs of an axis whose levels have the probabilities e^-cost, times any factor.
/// `llr` is that of the whole vector.
inline void write_summed_llr(const Axis& axis, LevelCosts costs, float* llr)
{
    const auto either = [](double a, double b) {
        constexpr double negligible = 20;
        const double gap = std::abs(a - b);
        return std::min(a, b) - (gap < negligible ? std::log1p(std::exp(-gap)) : 0);
    };
    // The first bit splits the levels in halves. The later bits are symmetric about the middle, so
    // the upper half can then be folded onto the lower.
    for (int bit = 0, count = axis.levels; bit < axis.bits; ++bit, count /= 2) {
        double zero = HUGE_VAL;
        double one = HUGE_VAL;
        for (int level = 0; level < count / 2; ++level) {
            const double mirrored = costs[count - 1 - level];
            zero = either(zero, costs[level]);
            one = either(one, mirrored);
            costs[level] = either(costs[level], mirrored);
        }
        llr[axis.first_bit + bit] = static_cast<float>(zero - one);
    }
}

} // namespace gr::nagmcmc::kernel
