#pragma once

#include "ofdm/front_end/frame_state.h"

namespace gr::nagmcmc::kernel {

/// The noise on a frame's antennas, once their levels are equal.
struct AntennaNoise {
    Eigen::VectorXf gain; ///< by antenna: the factor that made them equal
    NoiseShape shape;
};

/// Multiplies the frame's gains by that factor, and sets its whitener. `noise` is (look, antenna)
/// behind the gains so far, and `signal` is the power of the signal there.
AntennaNoise equalise_noise(const Eigen::MatrixXcf& noise, float signal, FrameState& frame);

} // namespace gr::nagmcmc::kernel
