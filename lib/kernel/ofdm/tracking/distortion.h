#pragma once

#include "ofdm/channel/carriers.h"
#include "ofdm/channel/columns.h"
#include "ofdm/front_end/front_end.h"

namespace gr::nagmcmc::kernel {

/// What a transmitter does to its own symbols. Symbols are (carrier, stream).
class Distortion {
public:
    Distortion(const Carriers& carriers, const FrontEnd& front_end, Eigen::VectorXcf images);

    /// A stream's frequency against the front end's, in radians per sample. Such an offset leaks
    /// each carrier into its neighbours. A leak below `least_share` is ignored.
    void set_offset(int stream, float offset, float least_share);
    /// The mean power that images and leaks take from their carriers, as a share.
    float share() const { return (images_.array().abs2() + leaks_).mean(); }

    /// What the transmitter adds to these symbols: their images, and with `leaks` those too.
    void spill(ComplexColumns x, bool leaks, ComplexColumns out);
    /// The third-order products of these symbols, less the part that is a plain gain.
    void third_order(ComplexColumns x, ComplexColumns out);

private:
    /// Calls change() while samples_ holds a stream's waveform, of unit power and backwards in
    /// time.
    template <class Change>
    void in_time(ComplexColumns values, int stream, const Change& change);

    const Carriers& carriers_;
    const FrontEnd& front_end_;
    Eigen::VectorXcf images_;
    Eigen::ArrayXf leaks_;   ///< by stream, as shares
    Eigen::MatrixXcf turns_; ///< (sample, stream): what the offset multiplies samples_ by
    Eigen::ArrayXcf samples_;
};

} // namespace gr::nagmcmc::kernel
