#pragma once

#include "noise_shape.h"

namespace gr::nagmcmc::kernel {

/// The noise covariance of each symbol and carrier, as two whiteners in a row: one for the carrier,
/// which takes out what is steady, and one for the symbol, which takes out bursts.
/// Matrices are (carrier, antenna), or laid out like H.
class NoiseMap {
public:
    /// `carriers` may be empty. The noise starts as white behind them, with a variance of 1.
    NoiseMap(int symbols, Eigen::Index antennas, const std::vector<NoiseShape>& carriers);

    void set_carriers(const std::vector<NoiseShape>& carriers);
    /// Replaces the symbol's covariance if `measured`, from so many samples, clearly differs from
    /// it. Returns whether it did. `measured` is taken behind the carriers' whiteners.
    bool adapt(int symbol, const Eigen::MatrixXcf& measured, double samples);
    /// Gives a symbol the covariance of the one before it.
    void carry_on(int symbol);
    /// Lets the level of quiet symbols follow a measurement, by this share.
    void follow(int symbol, const Eigen::MatrixXcf& measured, float share);
    /// Takes the level of quiet symbols and each symbol's covariance from these measurements.
    void set_symbols(int first, const std::vector<Eigen::MatrixXcf>& measured, double samples);

    void whiten_carriers(Eigen::MatrixXcf& values) const;
    void whiten_symbol(int symbol, Eigen::MatrixXcf& values) const;
    /// Turns whitened values into plain ones that are weaker in the directions with more noise
    /// than floor(). A gradient of those weighs each direction by what it is worth.
    void temper(int symbol, Eigen::MatrixXcf& values) const;
    float floor(int symbol) const { return carrier_floor_ * symbol_floor(symbol); }
    /// The symbol's covariance behind the carriers' whiteners.
    Eigen::MatrixXcf covariance(int symbol) const;

    float level() const { return level_; }
    void make_quiet(int symbol) { symbols_[symbol] = {}; }
    bool quiet(int symbol) const { return !symbols_[symbol].own; }
    /// Whether whitening leaves each antenna to itself.
    bool unmixed(int symbol) const { return carriers_.empty() && symbols_[symbol].shape.white(); }
    /// The mean power of the symbol's noise beyond that of a quiet one.
    float burst_power(int symbol) const;

private:
    struct Carrier {
        Eigen::MatrixXcf whitener;
        Eigen::MatrixXcf temper;
    };
    struct Symbol {
        NoiseShape shape;
        Eigen::MatrixXcf whitener; ///< of the shape, if it is not white
        bool own = false;          ///< whether it differs from the quiet level
    };

    float symbol_floor(int symbol) const
    {
        return symbols_[symbol].own ? symbols_[symbol].shape.floor : level_;
    }
    void set_symbol(int symbol, const Eigen::MatrixXcf& measured, double samples);
    void apply_by_carrier(Eigen::MatrixXcf Carrier::*matrix, Eigen::MatrixXcf& values) const;

    Eigen::Index antennas_;
    std::vector<Carrier> carriers_;
    float carrier_floor_ = 1;
    std::vector<Symbol> symbols_;
    float level_ = 1;
};

} // namespace gr::nagmcmc::kernel
