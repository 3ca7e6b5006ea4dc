#pragma once

#include "ofdm/channel/carriers.h"
#include "ofdm/front_end/frame_state.h"
#include "tracking_loops.h"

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
    /// Turns the symbol's common phase, as its pilots suggest with this inverse variance. Returns
    /// by how much it did.
    float turn(int symbol, float angle, float precision);
    /// One Gauss-Newton step. Returns how much of the residual's energy it explains.
    /// Where whitening has `mixed` the antennas, their own phases go on as predicted, unless
    /// `shares` has each antenna's whitened share of y, laid out like H with a "stream" for each
    /// antenna.
    float fit(int symbol, const Comparison& comparison, bool mixed, ComplexColumns shares = {});
    /// Learns the rates from the last `fit` since `predict`.
    void update(int symbol);

    /// For each column of H, the phasor of its stream's and its antenna's phases.
    void chain_turns(int symbol, Sample* turns) const;
    float common(int symbol) const { return phases_(common_, symbol); }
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
    static constexpr int most_phases = max_ofdm_streams + 2 + max_ofdm_antennas;
    /// The bound keeps it off the heap.
    using Phases = Eigen::Array<float, Eigen::Dynamic, 1, Eigen::ColMajor, most_phases>;

    const std::vector<double>& times_;
    // The phases are those of the streams, the common one, the slope, and the antennas'.
    Eigen::Index nt_;
    Eigen::Index nr_;
    Eigen::Index common_;
    Eigen::Index slope_;
    Phases first_rates_;
    Phases first_rate_var_;
    Phases wander_; ///< the variance that a phase gains in each symbol

    Eigen::ArrayXXf phases_; ///< (phase, symbol)
    Phases expected_;
    Phases rates_;
    Phases phase_var_;
    Phases cross_var_;
    Phases rate_var_;
    Phases precision_; ///< of the last fit

    std::vector<float> tilts_; ///< by carrier: the phase that the slope gives it, per unit
    ComplexStore moves_;
    std::vector<float> grams_;
    Eigen::MatrixXd equations_;
};

} // namespace gr::nagmcmc::kernel
