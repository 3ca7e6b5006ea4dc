#include <gnuradio/nagmcmc/kernel/constellation.h>

#include "numerics/arguments.h"

#include <algorithm>
#include <cmath>

namespace gr::nagmcmc::kernel {
namespace {

int bits_of_order(int order)
{
    for (const int bits : { 1, 2, 4, 6, 8, 10 }) {
        if (order == 1 << bits) {
            return bits;
        }
    }
    reject("order must be 2, 4, 16, 64, 256 or 1024, not ", order);
}

/// Points that differ by rounding alone, as exp(0) and exp(2 pi j) do, count as equal.
void require_distinct(const std::vector<Sample>& points)
{
    using Point = std::complex<double>;
    double largest = 0;
    for (const Point point : points) {
        largest = std::max(largest, std::norm(point));
    }
    for (std::size_t i = 0; i < points.size(); ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            if (std::norm(Point(points[i]) - Point(points[j])) <= 1e-12 * largest) {
                reject("points ", j, " and ", i, " of the constellation are equal");
            }
        }
    }
}

} // namespace

Constellation::Constellation(int order, const std::string& labeling)
    : bits_(bits_of_order(order)),
      inverted_(labeling == "3gpp"),
      spacing_(std::sqrt(12.0 / (axes() * (levels() * levels() - 1)))),
      points_(order)
{
    if (!inverted_ && labeling != "802.11") {
        reject("labeling must be '802.11' or '3gpp', not '", labeling, "'");
    }
    const double centre = (levels() - 1) / 2.0;
    const auto gray = [](int level) { return level ^ (level >> 1); };
    for (int index = 0; index < order; ++index) {
        const int i = index % levels();
        const int q = index / levels();
        const int wifi_label = axes() == 1 ? i : (gray(i) << bits_per_axis()) | gray(q);
        int label = 0;
        for (int bit = 0; bit < bits_; ++bit) {
            const int value = ((wifi_label >> (bits_ - 1 - bit)) & 1) ^ (inverted_ ? 1 : 0);
            label |= value << (bits_ - 1 - position(bit));
        }
        const std::complex<double> point(i - centre, axes() == 1 ? 0 : q - centre);
        points_[label] = Sample(point * spacing_ * rotation());
    }
}

Constellation Constellation::from_points(std::vector<Sample> points)
{
    const std::size_t count = points.size();
    if (count < 2 || count > 1024 || (count & (count - 1)) != 0) {
        reject("the number of a constellation's points must be a power of two from 2 to 1024, not ",
               count);
    }
    for (std::size_t i = 0; i < count; ++i) {
        if (!std::isfinite(points[i].real()) || !std::isfinite(points[i].imag())) {
            reject("point ", i, " of the constellation is NaN or infinite");
        }
    }
    require_distinct(points);
    Constellation result;
    result.bits_ = __builtin_ctzll(count);
    result.points_ = std::move(points);
    return result;
}

std::complex<double> Constellation::mean() const
{
    std::complex<double> sum = 0;
    for (const std::complex<double> point : points_) {
        sum += point;
    }
    return sum / static_cast<double>(points_.size());
}

double Constellation::variance() const
{
    const std::complex<double> centre = mean();
    double sum = 0;
    for (const std::complex<double> point : points_) {
        sum += std::norm(point - centre);
    }
    return sum / static_cast<double>(points_.size());
}

std::complex<double> Constellation::rotation() const
{
    return inverted_ && bits_ == 1 ? std::polar(1.0, M_PI / 4) : 1.0;
}

int Constellation::position(int bit) const
{
    return inverted_ ? bit % bits_per_axis() * axes() + bit / bits_per_axis() : bit;
}

void Constellation::modulate(const std::uint8_t* bits, std::size_t count, Sample* symbols) const
{
    for (std::size_t i = 0; i < count; ++i) {
        unsigned label = 0;
        for (int bit = 0; bit < bits_; ++bit) {
            label = (label << 1) | (*bits++ & 1U);
        }
        symbols[i] = points_[label];
    }
}

} // namespace gr::nagmcmc::kernel
