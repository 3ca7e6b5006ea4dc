#pragma once

#include "ofdm/channel/symbol_spectra.h"

namespace gr::nagmcmc::kernel {

/// Undoes the common phase and the drift of the sample clock, as the pilots show them, in a run of
/// symbols whose channel is taken to stand still.
class PilotTrack {
public:
    struct Run {
        int first; ///< as `spectra` counts its symbols
        int count;
        double trained;   ///< the mean start of the training's windows, from the frame's start
        double noise_var; ///< on a carrier
    };
    /// `expected` is what training leads one to expect of the pilots. It has the row
    /// antenna * pilots + pilot, and a column for each symbol until its columns repeat.
    PilotTrack(const Carriers& carriers,
               SymbolSpectra& spectra,
               Eigen::MatrixXcf expected,
               Run run);

    /// (carrier, antenna), valid until the next call.
    ComplexColumns symbol(int index);
    /// The offset of the sample clock, as a ratio.
    double clock() const { return clock_; }
    /// The carrier offset that the front end left, in radians per sample.
    double frequency() const { return turn_ / spectra_.period(); }
    /// By symbol: the mean power of what `expected` leaves of the pilots.
    const Eigen::ArrayXd& misfits() const { return misfits_; }
    /// The corrected pilots, with a column for each symbol. The track keeps no copy.
    Eigen::MatrixXcf take_pilots() { return std::move(pilots_); }

private:
    /// In samples since the middle of the training.
    double age(int symbol) const
    {
        return static_cast<double>(spectra_.window(run_.first + symbol)) - run_.trained;
    }
    double delay(int symbol) const
    {
        return clock_ * age(symbol) - static_cast<double>(slips_[symbol]);
    }
    auto expected(int symbol) const { return expected_.col(symbol % expected_.cols()); }
    void find_clock();
    void keep_pilots(ComplexColumns y, int symbol);
    Sample advance(Eigen::Index pilot, int symbol) const;
    double delay_error(int symbol) const;
    void find_phases();

    const Carriers& carriers_;
    SymbolSpectra& spectra_;
    Run run_;
    Eigen::MatrixXcf expected_;
    Eigen::Index antennas_;
    Eigen::MatrixXcf pilots_;
    Eigen::MatrixXcf matched_;    ///< (pilot, symbol)
    std::vector<Time> slips_;     ///< by symbol: how far its window was moved
    std::vector<Sample> factors_; ///< by symbol: what undoes its common phase
    Eigen::ArrayXd misfits_;
    Eigen::ArrayXd slopes_; ///< of the pilots
    double centre_ = 0;     ///< their mean slope
    double leverage_ = 0;   ///< how strongly they show a delay
    double clock_ = 0;
    double turn_ = 0; ///< in radians per symbol
    ComplexStore y_;
};

/// The middle value, or the upper of the two.
template <class Values>
double median_of(const Values& values)
{
    Eigen::ArrayXd sorted = values.template cast<double>();
    const auto middle = sorted.begin() + sorted.size() / 2;
    std::nth_element(sorted.begin(), middle, sorted.end());
    return *middle;
}

/// A mean of so many squared Gaussians exceeds its expectation by this factor about once in a
/// million times. A symbol whose misfit is larger has been hit by a burst.
inline double worst_by_chance(double values) { return 1 + 4.5 / std::sqrt(values) + 14 / values; }

} // namespace gr::nagmcmc::kernel
