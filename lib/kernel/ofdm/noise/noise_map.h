#pragma once

#include "noise_shape.h"
#include "ofdm/channel/columns.h"

#include <memory>
#include <optional>

namespace gr::nagmcmc::kernel {

/// The noise covariance of each symbol and carrier, as two whiteners in a row: one for the carrier,
/// which takes out what is steady, and one for the symbol, which takes out bursts.
/// A covariance is "steady" if it is taken behind the first alone, and "white" if behind both.
class NoiseMap {
public:
    /// `carriers` may be empty. The noise starts as white behind them, with a variance of 1.
    NoiseMap(int symbols, int antennas, const std::vector<NoiseShape>& carriers);

    void set_carriers(const std::vector<NoiseShape>& carriers);
    /// Replaces the symbol's covariance if `white`, from so many samples, clearly differs from the
    /// identity. Returns whether it did.
    bool adapt(int symbol, const Eigen::MatrixXcf& white, double samples);
    /// Gives a symbol the burst of the one before it, if any, and the present level.
    void carry_on(int symbol);
    /// Lets the level of quiet symbols follow the steady power of this one.
    void follow(int symbol, float power);
    /// Takes the level of quiet symbols, and each symbol's burst from `first` on, from their steady
    /// covariances.
    void set_symbols(int first, std::vector<NoiseShape> measured);

    /// Whitening y or H takes a factor, which callers fold into their own, and then `mix`.
    float gain(int symbol) const { return 1 / std::sqrt(symbol_floor(symbol)); }
    void mix(int symbol, ComplexColumns values) const;
    void mix_by_carrier(ComplexColumns values) const;
    /// The adjoint of `mix`. With `gain` it turns a whitened residual into a gradient, in which
    /// each direction counts for what it is worth.
    void mix_back(int symbol, ComplexColumns values) const;
    bool varies_with_carrier() const { return carriers_.has_value(); }
    /// Whether `mix` leaves each antenna to itself.
    bool unmixed(int symbol) const { return !carriers_ && !directed(symbol); }

    Eigen::MatrixXcf steady(int symbol, const Eigen::MatrixXcf& white) const;
    /// The mean of its diagonal.
    float steady_power(int symbol, const Eigen::MatrixXcf& white) const;

    /// The noise before any whitening, in the directions that are free of interferers.
    float floor(int symbol) const { return carrier_floor_ * symbol_floor(symbol); }
    float level() const { return level_; }
    void make_quiet(int symbol) { symbols_[symbol].burst.reset(); }
    bool quiet(int symbol) const { return !symbols_[symbol].burst; }
    /// The mean power of the symbol's noise beyond that of a quiet one.
    float burst_power(int symbol) const;

private:
    /// The matrices are powers of the covariance over its floor, and empty if that is white.
    struct Burst {
        float floor;
        Eigen::MatrixXcf whitener;
        Eigen::MatrixXcf root;
        Eigen::MatrixXcf whole;
    };
    struct Symbol {
        std::shared_ptr<const Burst> burst;
        float level = 1;
    };

    bool directed(int symbol) const
    {
        return !quiet(symbol) && symbols_[symbol].burst->root.size() > 0;
    }
    float symbol_floor(int symbol) const
    {
        return quiet(symbol) ? symbols_[symbol].level : symbols_[symbol].burst->floor;
    }
    void mix_by_symbol(int symbol, ComplexColumns values) const;
    void set_symbol(int symbol, NoiseShape shape);

    int antennas_;
    std::optional<ComplexStore> carriers_; ///< each carrier's whitener
    float carrier_floor_ = 1;
    std::vector<Symbol> symbols_;
    float level_ = 1;
};

} // namespace gr::nagmcmc::kernel
