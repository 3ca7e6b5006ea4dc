#pragma once

#include "long_fields.h"
#include "ofdm/noise/noise_map.h"
#include "ofdm/tracking/channel_track.h"
#include "ofdm/tracking/distortion.h"
#include "ofdm/tracking/phase_track.h"
#include "ofdm/tracking/soft_detector.h"

namespace gr::nagmcmc::kernel {

/// One frame as y = H x + n on each symbol and carrier, with the present belief about every part,
/// and the steps that improve one part given the others.
///
/// Symbols count from the first long field: nt fields, the header, then the payload. The samples
/// are scaled so that the training's noise has a variance of 1.
class FrameModel {
public:
    /// `header` holds the header's symbols as [symbol][data carrier][stream].
    FrameModel(const FrameFormat& format,
               const Carriers& carriers,
               FrontEnd& front_end,
               const FrameState& frame,
               const std::vector<Sample>& header,
               int payload_symbols);

    int fields() const { return format_.nt; }
    int first_payload() const { return first_payload_; }
    int symbols() const { return static_cast<int>(times_.size()); }

    /// Takes the symbol's FFT where `phases` now expects it, and forgets its payload.
    void receive(int symbol);
    /// Sets a payload symbol's x from its LLRs.
    void believe(int symbol, int order, const float* llr);
    /// Gives `distortion` the streams' offsets, in radians per symbol.
    void set_offsets(const Eigen::ArrayXf& rates);

    /// One symbol under the present beliefs. `h` and `residual` are whitened, and their
    /// steady forms only by the carriers' whiteners.
    struct View {
        int symbol;
        Eigen::ArrayXXcf phasors;
        Eigen::MatrixXcf sent; ///< (carrier, stream)
        Eigen::MatrixXcf plain_residual;
        Eigen::MatrixXcf steady_h;
        Eigen::MatrixXcf steady_residual;
        Eigen::MatrixXcf h;
        Eigen::MatrixXcf residual;
        Eigen::ArrayXXf doubt;  ///< (carrier, stream): the variance of x, times its column's energy
        Eigen::ArrayXf weights; ///< by carrier: less where x is in doubt
    };
    /// `h` is the symbol's channel without its phases.
    View view(int symbol, const Eigen::MatrixXcf& h) const;
    View view(int symbol) const { return view(symbol, channel.h(symbol)); }
    /// Writes the data carriers as a detector takes them, with the known distortion removed.
    void write(const View& view, Sample* y, Sample* h) const;

    /// Before detection: corrects the common phase by the pilots, and looks for a burst in them and
    /// on the unused carriers.
    void use_pilots(const View& view);
    /// Returns the energy that the new phases explain.
    float fit_phases(const View& view);
    void observe_channel(const View& view);
    /// The residual's covariance behind the carriers' whiteners.
    Eigen::MatrixXcf measure_noise(const View& view) const;
    /// The residuals of all payload symbols give the noise of each carrier, then of each symbol.
    void renew_noise();

    /// In cycles per symbol, from how H changes over the quiet payload symbols.
    double doppler() const;
    /// The signal's mean power on a carrier and antenna.
    float signal_power() const { return signal_power_; }

private:
    Time window(int symbol) const;

    const FrameFormat& format_;
    const Carriers& carriers_;
    FrontEnd& front_end_;
    const FrameState& frame_;
    float scale_;
    int first_payload_;
    std::vector<double> times_;
    float signal_power_;

    struct Symbol {
        Eigen::MatrixXcf y;       ///< (carrier, antenna), centred
        Eigen::MatrixXcf unused;  ///< (unused carrier, antenna)
        Eigen::MatrixXcf x;       ///< (carrier, stream): the mean
        Eigen::ArrayXXf variance; ///< and the variance
    };
    std::vector<Symbol> symbols_;

public:
    ChannelTrack channel;
    PhaseTrack phases;
    NoiseMap noise;
    Distortion distortion;
};

/// H x, for a matrix laid out like H and (carrier, stream) symbols.
Eigen::MatrixXcf through(const Eigen::MatrixXcf& h, const Eigen::MatrixXcf& x);

} // namespace gr::nagmcmc::kernel
