#pragma once

#include "ofdm/channel/carriers.h"

namespace gr::nagmcmc::kernel {

/// H along a frame. Across the carriers it is a sum of the few shapes that short echoes can make.
/// In time, each shape's weight has a value and a slope, which a Kalman filter follows.
///
/// An exact filter would couple all shapes and streams. Random data decouples them on average, so
/// each gets its own small filter, and their errors count as noise to each other.
class ChannelTrack {
public:
    /// `trained` is the centred H of the long fields, whose entries have the noise `error_var`.
    /// `times` are those of the symbols, in symbols; the first nt are the long fields.
    ChannelTrack(const Carriers& carriers,
                 const Eigen::MatrixXcf& trained,
                 float error_var,
                 int nt,
                 std::vector<double> times);

    /// What one symbol says of H, relative to the estimate that it was compared with.
    struct Evidence {
        Eigen::MatrixXcf gradient; ///< laid out like H: the residual times conj(x)
        Eigen::ArrayXf energy;     ///< by stream: the mean of |x|^2
        float noise_var;
    };

    /// Runs the filter over the first `count` symbols, for a largest shift in cycles per symbol.
    void filter(int count, double doppler);
    /// Goes on to the next symbol, before its evidence is known.
    void predict(int symbol);
    /// Replaces the symbol's evidence. `update` must follow `predict`, and `smooth` may follow any.
    void observe(int symbol, const Evidence& evidence);
    void update(int symbol);
    /// Estimates each of the first `count` symbols from the evidence of all of them.
    void smooth(int count, double doppler);

    Eigen::MatrixXcf h(int symbol) const { return basis_ * steps_[symbol].value; }
    /// The H that this symbol alone suggests.
    Eigen::MatrixXcf seen(int symbol) const { return basis_ * steps_[symbol].seen; }

private:
    /// Arrays have a row for each shape. Values and slopes have H's columns, and their variances a
    /// column for each stream.
    struct Step {
        Eigen::MatrixXcf value;
        Eigen::MatrixXcf slope;
        Eigen::ArrayXXf value_var;
        Eigen::ArrayXXf cross_var;
        Eigen::ArrayXXf slope_var;
        Eigen::MatrixXcf seen;    ///< the value that this symbol alone suggests
        Eigen::ArrayXf precision; ///< of `seen`, by stream
    };

    Eigen::ArrayXf agility() const;

    Eigen::MatrixXf basis_;
    Eigen::ArrayXf powers_; ///< by shape
    int nt_;
    std::vector<double> times_;
    std::vector<Step> steps_;
    float turn_ = 0; ///< the largest shift in radians per symbol
};

} // namespace gr::nagmcmc::kernel
