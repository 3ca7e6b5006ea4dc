#pragma once

#include "channel_track.h"
#include "distortion.h"
#include "ofdm/channel/symbol_spectra.h"
#include "ofdm/noise/noise_map.h"
#include "phase_track.h"

namespace gr::nagmcmc::kernel {

/// One frame as y = H x + n on each symbol and carrier, with the present belief about every part,
/// and the steps that improve one part given the others. They work on the symbol that was last
/// looked at.
///
/// Symbols count from the first long field: nt fields, the known symbols, then the payload. The
/// samples are scaled so that the training's noise has a variance of 1.
class FrameModel {
public:
    struct Layout {
        std::vector<double> times; ///< of all symbols, in symbols
        float field_amplitude;     ///< of the one symbol that a long field is worth
        std::vector<Sample> known; ///< such as a header, as [symbol][data carrier][stream]
        int order;                 ///< of the payload
    };

    /// Symbol 0 of `spectra` follows the fields. For `span`, see ChannelTrack.
    FrameModel(Layout layout,
               const Carriers& carriers,
               const FrontEnd& front_end,
               SymbolSpectra& spectra,
               const FrameState& frame,
               int span);

    int fields() const { return nt_; }
    int first_payload() const { return first_payload_; }
    int symbols() const { return static_cast<int>(layout_.times.size()); }

    /// Goes on to a symbol: predicts all its parts, and forgets its payload. It then corrects the
    /// common phase by the pilots, and looks for a burst in them and on the unused carriers.
    /// Returns whether the pilots fit, and no burst is under way.
    bool advance(int symbol);
    /// Turns y back by the common phase and the delay, and whitens y and H.
    void look_at(int symbol);
    /// What a detector takes: H, and y less the distortion that was last cancelled.
    ComplexColumns h() const { return h_; }
    ComplexColumns clean_y();
    /// The power of the transmitter's distortion at an antenna, over the noise.
    float distortion_power() const;

    /// Sets a payload symbol's x from its LLRs, which have a row for each data carrier.
    void believe(int symbol, RealColumns llr);
    /// Works out the symbol's distortion from its x, for the streams' present offsets.
    void cancel_distortion(int symbol);
    /// In radians per symbol.
    void set_offset(int stream, float rate);

    /// Finds the residual that x leaves, which the three steps after this one need.
    void compare();
    /// Returns the energy that the new phases explain, per sample and over the noise. Without
    /// `thorough` it leaves out the antennas' own phases behind a whitener, which are costly.
    float fit_phases(bool thorough);
    void observe_channel();
    /// The covariance of the whitened residual.
    const Eigen::MatrixXcf& measure_noise();

    /// The residuals of all payload symbols give the noise of each carrier, then of each symbol.
    void renew_noise();
    /// In cycles per symbol, from how H changes over the quiet payload symbols.
    double doppler();
    /// The share of the signal that an amplifier's limit turns into distortion; 0 if none shows.
    double compression();
    /// The signal's mean power on a carrier and antenna.
    float signal_power() const { return signal_power_; }

private:
    void align(float gain);
    void turn_h(float gain, ComplexColumns out);
    bool use_pilots();
    bool look_for_burst(float misfit);
    ComplexColumns antenna_shares();
    ComplexColumns sent();
    Comparison comparison() const;

    const Layout layout_;
    const Carriers& carriers_;
    SymbolSpectra& spectra_;
    int nt_;
    int nr_;
    int first_payload_;
    float scale_;
    float signal_power_;

    // By symbol.
    ComplexStore field_y_; ///< scaled and centred
    std::vector<Time> slips_;
    ComplexStore x_; ///< the mean
    RealStore variance_;
    std::optional<ComplexStore> spill_; ///< what distortion adds to x, once there is any

    // Of the symbol that was last looked at.
    int now_ = 0;
    std::vector<Sample> turns_; ///< by column of H: the phases of its stream and its antenna
    std::vector<Sample> factors_;
    ComplexStore y_;
    ComplexStore h_;
    ComplexStore sent_;
    ComplexStore residual_;
    RealStore doubt_;
    RealStore weights_;
    ComplexStore spare_y_;
    ComplexStore spare_h_;
    std::optional<ComplexStore> shares_;
    Eigen::MatrixXcf pilot_residual_;
    Eigen::MatrixXcf covariance_;
    Distortion distortion_;

public:
    ChannelTrack channel;
    PhaseTrack phases;
    NoiseMap noise;
};

} // namespace gr::nagmcmc::kernel
