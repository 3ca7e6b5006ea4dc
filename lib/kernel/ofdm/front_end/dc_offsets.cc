#include "dc_offsets.h"

#include "phasors.h"

namespace gr::nagmcmc::kernel {

void measure_dc(FrontEnd& front_end, const Eigen::VectorXf& idle, int ffts, FrameState& frame)
{
    const auto n = static_cast<int>(idle.size());
    const int first = 5 * n / 2 - ffts * n;
    std::vector<Eigen::MatrixXcf> spectra(ffts);
    for (int i = 0; i < ffts; ++i) {
        front_end.plain_spectra(frame, { first + i * n }, spectra[i]);
    }
    Eigen::VectorXcf tone;
    for (int r = 0; r < front_end.antennas(); ++r) {
        const double frequency = frame.frequency + frame.antenna_offsets[r];
        if (r == 0 || frame.antenna_offsets[r] != frame.antenna_offsets[r - 1]) {
            tone = phasors(-frequency, n, -frequency * first);
            front_end.transform(tone.data());
            tone = tone.cwiseProduct(idle);
        }
        // With some offsets the tone misses the idle bins. The ridge then leaves the DC as it is.
        constexpr float ridge = 1e-6F;
        const float weight =
            static_cast<float>(ffts) * (tone.squaredNorm() + ridge * static_cast<float>(n * n));
        for (int i = 0; i < ffts; ++i) {
            const Sample later = std::polar(1.0F, static_cast<float>(frequency * n * i));
            frame.dc[r] += tone.dot(spectra[i].col(r)) * later / (weight * frame.gain[r]);
        }
    }
}

} // namespace gr::nagmcmc::kernel
