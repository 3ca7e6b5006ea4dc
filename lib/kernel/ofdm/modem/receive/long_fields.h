#pragma once

#include <gnuradio/nagmcmc/kernel/frame_format.h>

#include "ofdm/channel/carriers.h"
#include "ofdm/channel/channel_matrix.h"
#include "ofdm/front_end/front_end.h"

#include <cstring>

namespace gr::nagmcmc::kernel {

/// Each long field holds its symbol twice. Their mean is the channel, and half their difference is
/// noise as strong as that in the mean. Both are laid out like FrameState::h, before the whitener.
struct LongFields {
    /// `unscramble` divides out the training symbol. For `conjugate`, see FrontEnd::Window.
    LongFields(const FrameFormat& format,
               const Carriers& carriers,
               const Eigen::ArrayXcf& unscramble,
               FrontEnd& front_end,
               const FrameState& frame,
               bool conjugate = false)
        : mean(carriers.count, front_end.antennas() * format.nt),
          difference(mean.rows(), mean.cols())
    {
        const int n = format.fft_size;
        Eigen::MatrixXcf first;
        Eigen::MatrixXcf second;
        for (int t = 0; t < format.nt; ++t) {
            const Time start = format.long_training_start(t) + n / 2;
            const double middle = static_cast<double>(start + n) - 0.5;
            const double offset = frame.stream_offsets[t];
            front_end.plain_spectra(frame, { start, offset, middle, conjugate }, first);
            front_end.plain_spectra(frame, { start + n, offset, middle, conjugate }, second);
            for (int r = 0; r < front_end.antennas(); ++r) {
                Sample* a = mean.col(r * format.nt + t).data();
                Sample* b = difference.col(r * format.nt + t).data();
                for (Eigen::Index row = 0; row < carriers.count; ++row) {
                    std::memcpy(a + row, &first(carriers.bins[row], r), sizeof(Sample));
                    std::memcpy(b + row, &second(carriers.bins[row], r), sizeof(Sample));
                }
            }
        }
        difference = (mean - difference) * 0.5F;
        mean -= difference;
        mean.array().colwise() *= unscramble;
        difference.array().colwise() *= unscramble;
    }

    Eigen::MatrixXcf mean;
    Eigen::MatrixXcf difference;
};

/// When a stream's H was measured, as the mean start of its two windows.
inline double field_time(const FrameFormat& format, int stream)
{
    return format.long_training_start(stream) + format.fft_size;
}

} // namespace gr::nagmcmc::kernel
