#pragma once

#include "ofdm/channel/carriers.h"
#include "ofdm/front_end/frame_state.h"

namespace gr::nagmcmc::kernel {

/// The phases that oscillators and the sample clock add to H in each symbol: one common to all, one
/// for each stream, one for each antenna, and a slope across the carriers. Each has a rate, and
/// wanders besides.
class PhaseTrack {
public:
    /// `times` are those of the symbols, in symbols; the first nt are the long fields.
    PhaseTrack(const Carriers& carriers, const FrameState& frame, const std::vector<double>& times);

    /// Goes on to a symbol. The first one after the long fields starts the track anew.
    void predict(int symbol);
    /// Makes the symbol's present phases the ones that `fit` starts from.
    void reopen(int symbol);
    /// Turns the symbol's common phase, as its pilots suggest, with this inverse variance.
    void turn(int symbol, float angle, float precision);
    /// One Gauss-Newton step. `parts` is laid out like H, and holds each stream's whitened share of
    /// y. `residual` is what they leave, and `weights` are by carrier. If whitening has
    /// mixed the antennas, column r of `mixed` is antenna r's whitened share of y; else it is
    /// empty. Returns how much of the residual's energy the step explains.
    float fit(int symbol,
              const Eigen::MatrixXcf& parts,
              const Eigen::MatrixXcf& residual,
              const Eigen::ArrayXf& weights,
              const Eigen::MatrixXcf& mixed);
    /// Learns the rates from the last `fit` since `predict`.
    void update(int symbol);

    /// The symbol's phasors, laid out like H.
    Eigen::ArrayXXcf phasors(int symbol) const;
    /// In samples.
    double delay(int symbol) const { return phases_(slope_, symbol) / M_PI; }
    /// The frequency of a stream against the front end's, in radians per symbol, as last learnt.
    float rate(int stream) const { return rates_[common_] + rates_[stream]; }

    /// Straight lines through the phases of all symbols, in radians per symbol.
    struct Drift {
        double common;
        Eigen::VectorXd streams;
        Eigen::VectorXd antennas;
        double delay; ///< in samples per symbol
    };
    Drift drift() const;

private:
    const Carriers& carriers_;
    const std::vector<double>& times_;
    // The phases are those of the streams, the common one, the slope, and the antennas'.
    Eigen::Index nt_;
    Eigen::Index nr_;
    Eigen::Index common_;
    Eigen::Index slope_;
    Eigen::ArrayXf first_rates_;
    Eigen::ArrayXf first_rate_var_;
    Eigen::ArrayXf wander_; ///< the variance that a phase gains in each symbol

    Eigen::ArrayXXf phases_; ///< (phase, symbol)
    Eigen::ArrayXf expected_;
    Eigen::ArrayXf rates_;
    Eigen::ArrayXf phase_var_;
    Eigen::ArrayXf cross_var_;
    Eigen::ArrayXf rate_var_;
    Eigen::ArrayXf precision_; ///< of the last fit
};

} // namespace gr::nagmcmc::kernel
