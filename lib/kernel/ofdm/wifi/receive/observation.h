#pragma once

#include "training.h"

namespace gr::nagmcmc::kernel::wifi {

/// A data field as the detector takes it: y = Hx + n on each data carrier of each symbol.
struct Observation {
    /// About 0.13 ms, in which a person who walks by changes the channel by 1%.
    static constexpr int piece_symbols = 32;

    /// Symbols that share an estimate of the channel and of the noise.
    struct Piece {
        int first;
        int count;
        Eigen::MatrixXcf h;   ///< (antenna * chains + chain, carrier)
        Eigen::ArrayXf noise; ///< by carrier, with the error of `h`
    };

    /// Demodulates the data symbols, and follows their phase and the sample clock by the pilots.
    Observation(const Arrival& arrival, const Training& training);

    int carriers;
    Eigen::MatrixXcf y; ///< (antenna, symbol * carriers + carrier)
    std::vector<Piece> pieces;
    Eigen::ArrayXf weights; ///< by symbol: 1, or less where a burst has added to the noise
    double noise_var;       ///< on a carrier, from the training and the pilots
    double frequency;       ///< the carrier offset that the preamble left, in radians per sample
};

} // namespace gr::nagmcmc::kernel::wifi
