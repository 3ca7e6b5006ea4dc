#pragma once

#include "ofdm/channel/carriers.h"
#include "ofdm/channel/columns.h"

namespace gr::nagmcmc::kernel {

/// H along a frame. Across the carriers it is a sum of the few shapes that short echoes can make.
/// In time, each shape's weight has a value and a slope, which a Kalman filter follows.
///
/// An exact filter would couple all shapes and streams. Random data decouples them on average, so
/// each gets its own small filter, and their errors count as noise to each other.
///
/// The filter takes a step for each long field, and then one for every few symbols, which share
/// their H. Callers go by symbols all the same, in order.
class ChannelTrack {
public:
    /// `trained` is the centred H of the long fields, whose entries have the noise `error_var`.
    /// `times` are those of the symbols, in symbols; the first nt are the long fields. A step has
    /// `span` symbols, or more if the frame would else take too much memory.
    ChannelTrack(const Carriers& carriers,
                 const Eigen::MatrixXcf& trained,
                 float error_var,
                 int nt,
                 const std::vector<double>& times,
                 int span);

    int span() const { return span_; }
    bool opens_step(int symbol) const { return symbol < nt_ || (symbol - nt_) % span_ == 0; }

    /// Runs the filter over the first `count` symbols, for a largest shift in cycles per symbol.
    void filter(int count, double doppler);
    /// Goes on to the next symbol, before its evidence is known.
    void predict(int symbol);
    /// A symbol's evidence is the gradient of its likelihood at `h`, which the caller adds to this
    /// matrix, and the precision of that by stream, which goes to `observe`. It replaces what was
    /// observed before. `update` must follow `predict`, and `smooth` may follow any.
    ComplexColumns gradient(int symbol);
    void observe(int symbol, const float* precision);
    /// In place of those two, for a symbol that gives no evidence. It must not open a step.
    void skip(int symbol);
    void update(int symbol);
    /// Estimates each of the first `count` symbols from the evidence of all of them.
    void smooth(int count, double doppler);

    /// Valid until the next call.
    ComplexColumns h(int symbol);
    /// The weights of the shapes that the symbol's step alone suggests.
    ComplexColumns seen(int symbol) const { return step(step_of(symbol)).seen; }
    /// The H of such weights.
    void expand(ComplexColumns weights, ComplexColumns out) const;

private:
    struct Shapes;
    /// Each has a row for each shape. Values and slopes have H's columns, and their variances a
    /// column for each stream.
    struct Step {
        ComplexColumns value;
        ComplexColumns slope;
        ComplexColumns seen;
        RealColumns value_var;
        RealColumns cross_var;
        RealColumns slope_var;
    };

    ChannelTrack(
        const Shapes& shapes, float error_var, int nt, const std::vector<double>& times, int span);

    int step_of(int symbol) const { return symbol < nt_ ? symbol : nt_ + (symbol - nt_) / span_; }
    bool closes_step(int symbol) const { return symbol + 1 == symbols_ || opens_step(symbol + 1); }
    Step step(int index) const;
    /// How fast a slope's variance grows, over the shape's power. In Clarke's model the curvature
    /// has 3/8 turn^4 of the power, and lasts for about 1 / turn symbols.
    float agility() const { return turn_ * turn_ * turn_ / 2; }
    int slot_of(int index) const { return index % static_cast<int>(steps_in_h_.size()); }
    void predict_step(int index);
    void update_step(int index);
    void smooth_step(int index);

    int nt_;
    int symbols_;
    int span_;
    std::vector<float> powers_; ///< by shape
    std::vector<float> gaps_;   ///< by step: the symbols since the step before
    RealStore basis_;
    RealStore transposed_;
    ComplexStore weights_;       ///< three for each step
    RealStore variances_;        ///< the same
    Eigen::ArrayXXf precisions_; ///< (stream, step)
    RealStore gains_;
    ComplexStore gradient_;
    std::vector<int> steps_in_h_; ///< by slot, or -1
    ComplexStore h_;              ///< the H of recent steps
    float turn_ = 0;              ///< the largest shift in radians per symbol
};

} // namespace gr::nagmcmc::kernel
