#include "dc_offsets.h"

#include "phasors.h"

namespace gr::nagmcmc::kernel {

void measure_dc(FrontEnd& front_end, const Eigen::VectorXf& idle, FrameState& frame)
{
    const auto n = static_cast<int>(idle.size());
    Eigen::MatrixXcf first;
    Eigen::MatrixXcf second;
    front_end.plain_spectra(frame, { n / 2 }, first);
    front_end.plain_spectra(frame, { 3 * n / 2 }, second);
    Eigen::VectorXcf tone;
    for (int r = 0; r < front_end.antennas(); ++r) {
        const double frequency = frame.frequency + frame.antenna_offsets[r];
        if (r == 0 || frame.antenna_offsets[r] != frame.antenna_offsets[r - 1]) {
            tone = phasors(-frequency, n, -frequency * n / 2);
            front_end.transform(tone.data());
            tone = tone.cwiseProduct(idle);
        }
        // With some offsets the tone misses the idle bins. The ridge then leaves the DC as it is.
        constexpr float ridge = 1e-6F;
        const float weight = 2 * (tone.squaredNorm() + ridge * static_cast<float>(n * n));
        const Sample later = std::polar(1.0F, static_cast<float>(frequency * n));
        frame.dc[r] +=
            (tone.dot(first.col(r)) + tone.dot(second.col(r)) * later) / (weight * frame.gain[r]);
    }
}

} // namespace gr::nagmcmc::kernel
