#include "unit_points.h"

#include <algorithm>
#include <cmath>

namespace gr::nagmcmc::kernel {
namespace {

using Point = std::complex<double>;

/// The turn that would take the grid of 802.11 to these points, if they are one. The fourth powers
/// of an upright square QAM add up to a negative number.
Point turn_of(const std::vector<Point>& points)
{
    if (points.size() == 2) {
        return points[1];
    }
    Point sum = 0;
    for (const Point point : points) {
        sum -= point * point * point * point;
    }
    return std::polar(1.0, std::arg(sum) / 4);
}

/// Empty unless each point lies on a point of the grid, and no two on the same.
std::vector<int> labels_on(const Constellation& grid, const std::vector<Point>& points, Point turn)
{
    // Tables with four digits are this near, and no LLR changes by more than a trace.
    const double tolerance = 1e-3 * grid.spacing();
    const std::vector<Sample>& sites = grid.points();
    std::vector<bool> taken(sites.size());
    std::vector<int> labels;
    for (const Point point : points) {
        const Point upright = point * std::conj(turn);
        const auto site = std::find_if(sites.begin(), sites.end(), [&](Point other) {
            return std::norm(other - upright) < tolerance * tolerance;
        });
        if (site == sites.end() || taken[site - sites.begin()]) {
            return {};
        }
        labels.push_back(static_cast<int>(site - sites.begin()));
        taken[labels.back()] = true;
    }
    return labels;
}

} // namespace

UnitPoints::UnitPoints(const Constellation& constellation)
    : mean(constellation.mean()), gain(std::sqrt(constellation.variance()))
{
    constexpr double rounding = 2e-7;
    mean = std::abs(mean) < rounding * gain.real() ? 0 : mean;
    std::vector<Point> unit;
    for (const Point point : constellation.points()) {
        unit.push_back((point - mean) / gain.real());
    }
    points.assign(unit.begin(), unit.end());

    const int bits = constellation.bits_per_symbol();
    if (bits == 1 || bits % 2 == 0) {
        const Constellation grid(1 << bits);
        const Point turn = turn_of(unit);
        grid_labels = labels_on(grid, unit, turn);
        gain *= grid_labels.empty() ? 1 : turn;
        for (std::size_t i = 0; i < grid_labels.size(); ++i) {
            points[i] = grid.points()[grid_labels[i]];
        }
    }
    gain = std::abs(gain - 1.0) < rounding ? 1 : gain;
}

} // namespace gr::nagmcmc::kernel
