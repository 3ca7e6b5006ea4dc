#include "report.h"

#include "numerics/arguments.h"

namespace gr::nagmcmc::kernel::wifi {

std::string obstacle(const Arrival& arrival)
{
    const Header& header = arrival.header;
    if (!header.lack.empty()) {
        return header.lack;
    }
    if (!arrival.legible()) {
        return arrival.scale == 1
                   ? "a 40 MHz frame needs a sample rate of 40e6"
                   : "the radio is tuned to one half of a 40 MHz frame, 10 MHz from its centre";
    }
    if (header.psdu_bytes == 0) {
        return "it is a sounding frame, which has no data";
    }
    if (const Eigen::Index antennas = arrival.state.gain.size(); header.mode.streams > antennas) {
        return concat(header.mode.streams, " streams need as many antennas, not ", antennas);
    }
    return {};
}

Frame describe(const Arrival& arrival,
               const Training& training,
               const std::optional<Observation>& seen)
{
    const FrameState& state = arrival.state;
    Frame frame;
    frame.mode = arrival.header.mode;
    frame.offset = std::max<Time>(arrival.offset(), 0);
    frame.centre_hz = training.band.centre * 20e6 / fft_length;
    frame.carrier_offset_hz =
        (state.frequency + (seen ? seen->frequency : 0)) / (2 * M_PI) * 20e6 * arrival.scale;
    frame.snr_db = 10 * std::log10(training.snr(seen ? seen->noise_var : state.noise_var));
    frame.csi_shape = { static_cast<int>(training.h.rows()),
                        static_cast<int>(state.gain.size()),
                        training.chains };
    frame.csi = training.csi(state);
    return frame;
}

} // namespace gr::nagmcmc::kernel::wifi
