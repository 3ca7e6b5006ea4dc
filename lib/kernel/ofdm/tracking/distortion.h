#pragma once

#include "ofdm/channel/carriers.h"
#include "ofdm/front_end/front_end.h"

namespace gr::nagmcmc::kernel {

/// What a transmitter does to its own symbols. Symbols are (carrier, stream).
class Distortion {
public:
    Distortion(const Carriers& carriers, const FrontEnd& front_end, Eigen::VectorXcf images);

    /// Each stream's frequency against the front end's, in radians per sample. Such an offset
    /// leaks each carrier into its neighbours. A leak below `least_share` is ignored.
    void set_offsets(const Eigen::ArrayXf& offsets, float least_share);
    /// By stream: the power that images and leaks take from their carriers, as a share.
    Eigen::ArrayXf shares() const;

    /// The symbols as they were sent.
    Eigen::MatrixXcf apply(const Eigen::MatrixXcf& x) const;
    /// The third-order products of these symbols, less the part that is a plain gain.
    Eigen::MatrixXcf third_order(const Eigen::MatrixXcf& x) const;

private:
    /// Calls change(samples) on one stream's waveform, of unit power, and returns its carriers.
    template <class Change>
    Eigen::VectorXcf in_time(const Eigen::VectorXcf& x, const Change& change) const;

    const Carriers& carriers_;
    const FrontEnd& front_end_;
    Eigen::VectorXcf images_;
    Eigen::ArrayXf offsets_;
};

} // namespace gr::nagmcmc::kernel
