#include "frame_decoder.h"

#include "numerics/arguments.h"
#include "ofdm/wifi/aggregation.h"
#include "refit.h"

#include <utility>

namespace gr::nagmcmc::kernel::wifi {

namespace {

/// The mean information in an LLR, in bits, from a sample of the first `count`.
double information(const std::vector<float>& llr, int count)
{
    const int step = count / 256 | 1;
    const Eigen::ArrayXf sizes =
        Eigen::Map<const Eigen::ArrayXf, 0, Eigen::InnerStride<>>(llr.data(), count / step, step)
            .abs()
            .min(30);
    const Eigen::ArrayXf odds = (-sizes).exp();
    return 1 - (odds.log1p() + sizes * odds / (1 + odds)).mean() / std::log(2.0);
}

} // namespace

Frame FrameDecoder::decode(const Arrival& arrival)
{
    const Header& header = arrival.header;
    const FrameState& state = arrival.state;
    const bool legible = header.lack.empty() && header.mode.megahertz <= 20 * arrival.scale;
    const Training training(arrival, legible, front_end_, bands_);
    Frame frame;
    frame.mode = header.mode;
    frame.offset = std::max<Time>(arrival.offset(), 0);
    frame.centre_hz = training.band.centre * 20e6 / fft_length;
    frame.csi_shape = { static_cast<int>(training.h.rows()),
                        front_end_.antennas(),
                        training.chains };
    frame.csi = training.csi(state);
    frame.error = obstacle(arrival);
    double noise_var = state.noise_var;
    double frequency = state.frequency;
    if (frame.error.empty()) {
        field_.start(header.mode, header.psdu_bytes);
        Observation seen(arrival, training, field_.size());
        noise_var = seen.noise_var;
        frequency += seen.frequency;
        try {
            decode_data(header, training, seen, frame);
        } catch (const std::invalid_argument& refusal) {
            frame.error = refusal.what();
        }
    }
    frame.snr_db = 10 * std::log10(training.snr(noise_var));
    frame.carrier_offset_hz = frequency / (2 * M_PI) * 20e6 * arrival.scale;
    return frame;
}

std::string FrameDecoder::obstacle(const Arrival& arrival) const
{
    const Header& header = arrival.header;
    if (!header.lack.empty()) {
        return header.lack;
    }
    if (header.mode.megahertz > 20 * arrival.scale) {
        return "a 40 MHz frame needs a sample rate of 40e6";
    }
    if (header.psdu_bytes == 0) {
        return "it is a sounding frame, which has no data";
    }
    if (header.mode.streams > front_end_.antennas()) {
        return concat(
            header.mode.streams, " streams need as many antennas, not ", front_end_.antennas());
    }
    return {};
}

/// A frame that fails is still mostly right, and so can train the receiver for another try.
void FrameDecoder::decode_data(const Header& header,
                               const Training& training,
                               Observation& seen,
                               Frame& frame)
{
    constexpr int most_tries = 12;
    constexpr double hopeless = 0.85; // information over the code rate
    constexpr double progress = 0.05; // in the logarithm of the noise
    const DataSize& size = field_.size();
    Contents contents;
    double misfit = INFINITY;
    for (int tries = 1;; ++tries) {
        detection_.detect(header.mode, seen, llr_);
        Message message = field_.decode(llr_);
        for (const auto [first, end] : contents.mpdus) {
            const std::size_t from = first - (header.aggregated ? delimiter_bytes : 0);
            std::copy_n(&frame.psdu[from], end - from, &message.psdu[from]);
        }
        frame.psdu = message.psdu;
        const std::size_t had = contents.mpdus.size();
        contents = split(frame.psdu, header.mode.format, header.aggregated);
        if (!contents.damaged || tries == most_tries ||
            information(llr_, seen.pieces[0].count * size.coded_bits) <
                hopeless * size.rate_above / size.rate_below) {
            break;
        }
        const double before = std::exchange(misfit, refit(training, field_.symbols(message), seen));
        if (misfit > before - progress && contents.mpdus.size() <= had) {
            break;
        }
    }
    for (const auto [first, end] : contents.mpdus) {
        frame.mpdus.emplace_back(&frame.psdu[first], frame.psdu.data() + end);
    }
    if (frame.mpdus.empty()) {
        frame.error = contents.damaged ? "no FCS holds" : "the A-MPDU is empty";
    }
}

} // namespace gr::nagmcmc::kernel::wifi
