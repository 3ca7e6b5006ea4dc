#pragma once

#include "long_fields.h"

namespace gr::nagmcmc::kernel {

/// Finds the IQ imbalance of each transmitter and each receiver in the long fields.
///
/// A true channel is smooth across the carriers, and the same in both halves of a field. An image
/// is neither: it carries the signs of the mirrored training symbol, and a receiver's image also
/// turns against the carrier offset. So images are fitted to what is rough, or does not repeat.
///
/// `mirrored` is conj(L(-k)) / L(k) for the training symbol L, and `conjugates` are the fields of
/// the conjugated samples. Images that stand out of the noise are written to the frame.
void measure_images(const Carriers& carriers,
                    const Eigen::ArrayXcf& mirrored,
                    const LongFields& fields,
                    const LongFields& conjugates,
                    FrameState& frame);

/// A test for a receive image that is far cheaper than measure_images.
bool noise_shows_image(const FrameFormat& format,
                       const FrontEnd& front_end,
                       const FrameState& frame);

} // namespace gr::nagmcmc::kernel
