#include "noise_map.h"

#include "ofdm/channel/carrier_loops.h"

namespace gr::nagmcmc::kernel {
namespace {

/// The floor that this share of the shapes lie below.
float floor_quantile(const std::vector<NoiseShape>& shapes, double share)
{
    std::vector<float> floors(shapes.size());
    std::transform(
        shapes.begin(), shapes.end(), floors.begin(), [](const auto& s) { return s.floor; });
    const auto at = floors.begin() + static_cast<int>(share * static_cast<double>(floors.size()));
    std::nth_element(floors.begin(), at, floors.end());
    return *at;
}

/// Decisions fit some of the noise, so a symbol may seem this much quieter than it is.
constexpr float least_level = 0.3F;
/// A symbol counts as quiet up to this many times the level, which chance can reach.
constexpr float most_quiet = 1.8F;

} // namespace

NoiseMap::NoiseMap(int symbols, int antennas, const std::vector<NoiseShape>& carriers)
    : antennas_(antennas), symbols_(symbols)
{
    set_carriers(carriers);
}

void NoiseMap::set_carriers(const std::vector<NoiseShape>& carriers)
{
    carriers_.reset();
    carrier_floor_ = 1;
    if (carriers.empty()) {
        return;
    }
    carrier_floor_ = floor_quantile(carriers, 0.5);
    carriers_.emplace(carriers.size(), antennas_ * antennas_);
    for (int row = 0; row < carriers_->rows; ++row) {
        const Eigen::MatrixXcf whitener =
            carriers[row].power(-0.5F) / std::sqrt(std::max(carriers[row].floor, carrier_floor_));
        for (int entry = 0; entry < carriers_->columns; ++entry) {
            carriers_->set(row, entry, whitener.data()[entry]);
        }
    }
}

void NoiseMap::set_symbol(int symbol, NoiseShape shape)
{
    symbols_[symbol] = { nullptr, level_ };
    // Nothing is quieter than the quiet level, and little above it is chance.
    if (shape.floor < most_quiet * level_) {
        shape.excess = (shape.excess * shape.floor / level_).max(1);
        shape.floor = level_;
        if (shape.white() || shape.excess.maxCoeff() < most_quiet) {
            return;
        }
    }
    const auto power = [&](float exponent) {
        return shape.white() ? Eigen::MatrixXcf() : shape.power(exponent);
    };
    symbols_[symbol].burst =
        std::make_shared<Burst>(Burst{ shape.floor, power(-0.5F), power(0.5F), power(1) });
}

bool NoiseMap::adapt(int symbol, const Eigen::MatrixXcf& white, double samples)
{
    // Wrong decisions make a symbol's residual stray further than noise alone would. So the test
    // is strict, and grows no finer with more carriers than 802.11a has.
    constexpr double deviations = 10;
    constexpr double most_samples = 64;
    if (!differs_from_identity(white, std::min(samples, most_samples), deviations)) {
        return false;
    }
    const bool was_quiet = quiet(symbol);
    set_symbol(symbol, NoiseShape(steady(symbol, white), samples));
    return !was_quiet || !quiet(symbol);
}

void NoiseMap::carry_on(int symbol) { symbols_[symbol] = { symbols_[symbol - 1].burst, level_ }; }

void NoiseMap::follow(int symbol, float power)
{
    constexpr float memory = 4; // in symbols
    // A steady misfit becomes the level in the end, but a burst moves it little.
    constexpr float most_in_a_burst = 1.2F;
    const float most = (quiet(symbol) ? most_quiet : most_in_a_burst) * level_;
    level_ = std::max(level_ + (std::min(power, most) - level_) / memory, least_level);
}

void NoiseMap::set_symbols(int first, std::vector<NoiseShape> measured)
{
    constexpr double quiet_share = 0.4; // bursts may cover more than half of a frame
    level_ = std::max(floor_quantile(measured, quiet_share), least_level);
    std::fill_n(symbols_.begin(), first, Symbol{ nullptr, level_ });
    for (NoiseShape& shape : measured) {
        set_symbol(first++, std::move(shape));
    }
}

void NoiseMap::mix_by_carrier(ComplexColumns values) const
{
    if (carriers_) {
        carrier_loops().mix(*carriers_, antennas_, values);
    }
}

void NoiseMap::mix_by_symbol(int symbol, ComplexColumns values) const
{
    if (directed(symbol)) {
        carrier_loops().mix(symbols_[symbol].burst->whitener.data(), antennas_, values);
    }
}

void NoiseMap::mix(int symbol, ComplexColumns values) const
{
    mix_by_carrier(values);
    mix_by_symbol(symbol, values);
}

void NoiseMap::mix_back(int symbol, ComplexColumns values) const
{
    mix_by_symbol(symbol, values);
    mix_by_carrier(values);
}

Eigen::MatrixXcf NoiseMap::steady(int symbol, const Eigen::MatrixXcf& white) const
{
    if (!directed(symbol)) {
        return white * symbol_floor(symbol);
    }
    const Eigen::MatrixXcf& root = symbols_[symbol].burst->root;
    return root.lazyProduct(white).eval().lazyProduct(root) * symbol_floor(symbol);
}

float NoiseMap::steady_power(int symbol, const Eigen::MatrixXcf& white) const
{
    const Sample trace = directed(symbol)
                             ? symbols_[symbol].burst->whole.conjugate().cwiseProduct(white).sum()
                             : white.trace();
    return trace.real() * symbol_floor(symbol) / static_cast<float>(antennas_);
}

float NoiseMap::burst_power(int symbol) const
{
    if (quiet(symbol)) {
        return 0;
    }
    const float shape =
        directed(symbol) ? symbols_[symbol].burst->whole.diagonal().real().mean() : 1;
    return carrier_floor_ * (shape * symbol_floor(symbol) - level_);
}

} // namespace gr::nagmcmc::kernel
