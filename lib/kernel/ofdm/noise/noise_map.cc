#include "noise_map.h"

#include "ofdm/channel/channel_matrix.h"

namespace gr::nagmcmc::kernel {
namespace {

using Eigen::Index;

float quantile(std::vector<float> values, double share)
{
    const auto at = values.begin() + static_cast<Index>(share * static_cast<double>(values.size()));
    std::nth_element(values.begin(), at, values.end());
    return *at;
}

/// Decisions fit some of the noise, so a symbol may seem this much quieter than it is.
constexpr float least_level = 0.3F;
/// A symbol counts as quiet up to this many times the level.
constexpr float most_quiet = 1.8F;

} // namespace

NoiseMap::NoiseMap(int symbols, Index antennas, const std::vector<NoiseShape>& carriers)
    : antennas_(antennas), symbols_(symbols)
{
    set_carriers(carriers);
}

void NoiseMap::set_carriers(const std::vector<NoiseShape>& carriers)
{
    std::vector<float> floors;
    floors.reserve(carriers.size());
    for (const NoiseShape& shape : carriers) {
        floors.push_back(shape.floor);
    }
    carrier_floor_ = floors.empty() ? 1 : quantile(floors, 0.5);
    carriers_.clear();
    for (const NoiseShape& shape : carriers) {
        const float floor = std::max(shape.floor, carrier_floor_);
        const Eigen::MatrixXcf whitener = shape.power(-0.5F) / std::sqrt(floor);
        carriers_.push_back({ whitener, whitener * carrier_floor_ });
    }
}

void NoiseMap::set_symbol(int symbol, const Eigen::MatrixXcf& measured, double samples)
{
    NoiseShape shape(measured, samples);
    // Nothing is quieter than the quiet level, and little above it is chance.
    if (shape.floor < most_quiet * level_) {
        shape.excess = (shape.excess * shape.floor / level_).max(1);
        shape.floor = level_;
        if (!shape.white() && shape.excess.maxCoeff() < most_quiet) {
            symbols_[symbol] = {};
            return;
        }
    }
    const bool own = !shape.white() || shape.floor > most_quiet * level_;
    symbols_[symbol] = { shape, shape.white() ? Eigen::MatrixXcf() : shape.power(-0.5F), own };
}

bool NoiseMap::adapt(int symbol, const Eigen::MatrixXcf& measured, double samples)
{
    Eigen::MatrixXcf relative = measured / symbol_floor(symbol);
    if (const Eigen::MatrixXcf& whitener = symbols_[symbol].whitener; whitener.size() > 0) {
        relative = whitener * relative * whitener;
    }
    constexpr double margin = 10;
    if (!differs_from_identity(relative, std::min(samples, 64.0), margin)) {
        return false;
    }
    const bool was_quiet = quiet(symbol);
    set_symbol(symbol, measured, samples);
    return !was_quiet || !quiet(symbol);
}

void NoiseMap::carry_on(int symbol) { symbols_[symbol] = symbols_[symbol - 1]; }

void NoiseMap::follow(int symbol, const Eigen::MatrixXcf& measured, float share)
{
    const float power = measured.diagonal().real().mean();
    // A steady misfit becomes the level in the end, but a burst moves it little.
    level_ += share * (std::min(power, (quiet(symbol) ? most_quiet : 1.2F) * level_) - level_);
    level_ = std::max(level_, least_level);
}

void NoiseMap::set_symbols(int first, const std::vector<Eigen::MatrixXcf>& measured, double samples)
{
    std::vector<float> floors;
    floors.reserve(measured.size());
    for (const Eigen::MatrixXcf& covariance : measured) {
        floors.push_back(NoiseShape(covariance, samples).floor);
    }
    level_ = std::max(quantile(floors, 0.4), least_level);
    for (std::size_t i = 0; i < measured.size(); ++i) {
        set_symbol(first + static_cast<int>(i), measured[i], samples);
    }
}

void NoiseMap::apply_by_carrier(Eigen::MatrixXcf Carrier::*matrix, Eigen::MatrixXcf& values) const
{
    if (carriers_.empty()) {
        return;
    }
    const Index streams = values.cols() / antennas_;
    const Eigen::MatrixXcf before = values;
    for (Index row = 0; row < values.rows(); ++row) {
        const Eigen::MatrixXcf& factor = carriers_[row].*matrix;
        for (Index column = 0; column < values.cols(); ++column) {
            Sample sum = 0;
            for (Index r = 0; r < antennas_; ++r) {
                sum += factor(column / streams, r) * before(row, r * streams + column % streams);
            }
            values(row, column) = sum;
        }
    }
}

void NoiseMap::whiten_carriers(Eigen::MatrixXcf& values) const
{
    apply_by_carrier(&Carrier::whitener, values);
}

void NoiseMap::whiten_symbol(int symbol, Eigen::MatrixXcf& values) const
{
    if (symbols_[symbol].whitener.size() > 0) {
        mix_antennas(symbols_[symbol].whitener, values);
    }
    values *= 1 / std::sqrt(symbol_floor(symbol));
}

void NoiseMap::temper(int symbol, Eigen::MatrixXcf& values) const
{
    whiten_symbol(symbol, values);
    values *= symbol_floor(symbol);
    apply_by_carrier(&Carrier::temper, values);
}

Eigen::MatrixXcf NoiseMap::covariance(int symbol) const
{
    const NoiseShape& shape = symbols_[symbol].shape;
    return (shape.white() ? Eigen::MatrixXcf::Identity(antennas_, antennas_) : shape.power(1)) *
           symbol_floor(symbol);
}

float NoiseMap::burst_power(int symbol) const
{
    return quiet(symbol) ? 0
                         : carrier_floor_ * (covariance(symbol).diagonal().real().mean() - level_);
}

} // namespace gr::nagmcmc::kernel
