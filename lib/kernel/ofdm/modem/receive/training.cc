#include "training.h"

#include "carrier_offsets.h"
#include "iq_images.h"
#include "ofdm/channel/smoothing.h"
#include "ofdm/front_end/dc_offsets.h"
#include "ofdm/noise/antenna_noise.h"

namespace gr::nagmcmc::kernel {
namespace {

Timing timing_of(const FrameFormat& format)
{
    std::vector<Time> fields(format.nt);
    for (int t = 0; t < format.nt; ++t) {
        fields[t] = format.long_training_start(t);
    }
    return { Eigen::VectorXcf::Map(format.long_training_symbol().data(), format.fft_size),
             format.prefix,
             std::move(fields) };
}

} // namespace

Training::Training(const FrameFormat& format, const Carriers& carriers, FrontEnd& front_end)
    : format_(format),
      carriers_(carriers),
      front_end_(front_end),
      timing_(timing_of(format)),
      antennas_(front_end.antennas()),
      unscramble_(carriers.count),
      mirrored_(carriers.count),
      idle_(format.fft_size)
{
    const auto symbol = format.long_training_symbol();
    for (Eigen::Index row = 0; row < carriers.count; ++row) {
        const Sample inverse = std::conj(symbol[carriers.bins[row]]);
        unscramble_[row] = inverse / static_cast<float>(format.training_gain);
        mirrored_[row] = inverse * std::conj(symbol[format.bin(-carriers.numbers[row])]);
    }
    const auto quiet = format.short_training ? format.short_training_symbol() : symbol;
    for (int bin = 0; bin < format.fft_size; ++bin) {
        // Where others can serve, bin 0 is left out: the transmitter's own leakage lands there.
        idle_[bin] = quiet[bin] == Sample(0) && (bin > 0 || !format.short_training) ? 1 : 0;
    }
}

std::optional<FrameState> Training::acquire(const FrameSearch::Guess& guess,
                                            const FrameSearch& search)
{
    FrameState frame = search.start_frame(guess, idle_ffts, format_.nt);
    const Time end = guess.start + reach();
    front_end_.load(frame, end);
    front_end_.level(frame, format_.symbol_start(0));

    // The timing needs rough offsets. They are then measured again, since with the exact start
    // all of each field can be used.
    measure_offsets(format_, front_end_, false, frame);
    measure_dc(front_end_, idle_, 2, frame);
    const Timing::Peak peak = timing_.measure(front_end_, frame);
    if (!(format_.header ? peak.possible : peak.likely)) {
        return {};
    }
    frame.start = peak.start;
    frame.certain = peak.certain;
    const auto measure = [&] {
        measure_offsets(format_, front_end_, true, frame);
        measure_dc(front_end_, idle_, 2, frame);
        measure_channel(fields(frame), frame);
    };
    measure();
    // If the fields show an interferer that the search did not know of, the offsets were measured
    // through it. Behind the new whitener they come out better.
    if (frame.whitener.size() > 0 && !guess.whitened) {
        measure();
    }
    if (frame.echo_share > 0 || noise_shows_image(format_, front_end_, frame)) {
        measure_images(carriers_, mirrored_, fields(frame), fields(frame, true), frame);
    }
    if (!frame.rx_images.isZero(0) || !frame.tx_images.isZero(0)) {
        front_end_.load(frame, end);
        measure();
    }
    return frame;
}

LongFields Training::fields(const FrameState& frame, bool conjugate)
{
    return { format_, carriers_, unscramble_, front_end_, frame, conjugate };
}

void Training::measure_channel(LongFields fields, FrameState& frame)
{
    for (int t = 0; t < format_.nt; ++t) {
        if (frame.tx_images[t] != Sample(0)) {
            of_stream(fields.mean, t, format_.nt).array().colwise() /=
                1 + frame.tx_images[t] * mirrored_;
        }
    }
    measure_noise(fields, frame);
    measure_carrier_noise(fields, frame);
    frame.raw_h = std::move(fields.mean);
    smooth_channel(carriers_, frame);
}

/// Sets the gains and the whitener, and applies them to the fields.
void Training::measure_noise(LongFields& fields, FrameState& frame) const
{
    const Eigen::Index samples = carriers_.count * format_.nt;
    const auto count = static_cast<double>(samples);
    const auto [gain, shape] = equalise_noise(
        fields.difference.reshaped(samples, antennas_), fields.mean.cwiseAbs2().mean(), frame);
    for (Eigen::MatrixXcf* part : { &fields.mean, &fields.difference }) {
        for (int r = 0; r < antennas_; ++r) {
            part->middleCols(r * format_.nt, format_.nt) *= gain[r];
        }
        if (!shape.white()) {
            mix_antennas(frame.whitener, *part);
        }
    }
    frame.error_var = shape.floor;
    frame.noise_var = shape.floor * 2 * format_.training_gain * format_.training_gain;

    // The report gives powers of a sample as it was received. The whitener has turned the signal
    // down too, in the interferers' directions, and has `passed` only a share of it.
    constexpr double weakest = 1e-3; // the signal's share of an antenna that holds only noise
    const double n = format_.fft_size;
    const Eigen::ArrayXd scale = frame.gain.cast<double>().array().square().inverse() / n;
    const Eigen::ArrayXd by_antenna =
        fields.mean.reshaped(samples, antennas_).cwiseAbs2().colwise().mean().cast<double>();
    const double passed = 1 - (1 - shape.excess.inverse()).sum() / static_cast<float>(antennas_);
    frame.signal_power =
        ((by_antenna - shape.floor).max(weakest * by_antenna) * scale).mean() * count / n / passed +
        1e-60;
    const Eigen::VectorXf above = shape.directions.cwiseAbs2() * (shape.excess - 1).matrix();
    frame.interference_power = frame.noise_var * (above.cast<double>().array() * scale).mean();
}

/// Idle time before the frame adds to the few looks that the fields give, if it has the same noise.
void Training::measure_carrier_noise(const LongFields& fields, FrameState& frame)
{
    const auto scale = static_cast<float>(std::sqrt(frame.noise_var / frame.error_var));
    std::vector<Eigen::MatrixXcf> looks;
    looks.reserve(format_.nt + idle_ffts);
    for (int t = 0; t < format_.nt; ++t) {
        looks.emplace_back(of_stream(fields.difference, t, format_.nt) * scale);
    }
    frame.carrier_noise.clear();
    if (frame.whitener.size() == 0 && !varies_with_carrier(looks, carriers_.by_frequency)) {
        return;
    }
    Eigen::MatrixXcf spectra;
    const int n = format_.fft_size;
    for (Time offset = -n; frame.start + offset >= frame.idle_from; offset -= n) {
        front_end_.spectra(frame, { offset }, spectra);
        Eigen::MatrixXcf look = carriers_.pick(spectra);
        // Beyond these, an interferer was switched on or off between that time and the frame.
        constexpr double least_ratio = 0.6;
        constexpr double most_ratio = 1.7;
        if (const double ratio = look.cwiseAbs2().mean() / frame.noise_var;
            ratio > least_ratio && ratio < most_ratio) {
            looks.push_back(std::move(look));
        }
    }
    frame.carrier_noise = shapes_by_carrier(looks, carriers_.by_frequency);
    // Chance and faint distortion promise a gain of up to 0.6 dB, which does not repay refining.
    if (constexpr double negligible = 1.15; whitening_gain(frame.carrier_noise) < negligible) {
        frame.carrier_noise.clear();
    }
}

} // namespace gr::nagmcmc::kernel
