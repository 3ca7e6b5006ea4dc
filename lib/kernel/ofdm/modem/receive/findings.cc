#include "findings.h"

#include "long_fields.h"

#include <Eigen/LU>

namespace gr::nagmcmc::kernel {
namespace {

double in_db(double ratio) { return ratio > 1e-10 ? 10 * std::log10(ratio) : Findings::absent; }

std::vector<double> each_in_db(const Eigen::ArrayXd& ratios)
{
    std::vector<double> levels(ratios.size());
    std::transform(ratios.begin(), ratios.end(), levels.begin(), in_db);
    return levels;
}

std::vector<double> listed(const Eigen::VectorXd& values)
{
    return { values.begin(), values.end() };
}

double largest(const std::vector<double>& values)
{
    return values.empty() ? Findings::absent : *std::max_element(values.begin(), values.end());
}

double smallest(const std::vector<double>& values)
{
    return *std::min_element(values.begin(), values.end());
}

/// A converter that clips gives its largest value again and again, as no signal does.
double clipped_share(const Sample* samples, Eigen::Index count)
{
    const auto sizes =
        Eigen::ArrayXf::Map(reinterpret_cast<const float*>(samples), 2 * count).abs();
    const float peak = sizes.maxCoeff();
    constexpr float near_peak = 0.9995F; // within one step of a 12-bit converter
    const auto at_peak = static_cast<double>((sizes > near_peak * peak).count());
    constexpr double by_chance = 5; // so many values of an unclipped signal may lie there
    return at_peak > by_chance ? at_peak / static_cast<double>(2 * count) : 0;
}

Eigen::ArrayXd antenna_powers(const FrameState& frame)
{
    Eigen::MatrixXcf h = frame.h;
    if (frame.whitener.size() > 0) {
        mix_antennas(frame.whitener.inverse(), h);
    }
    const Eigen::Index antennas = frame.gain.size();
    const Eigen::ArrayXd powers =
        h.reshaped(h.size() / antennas, antennas).colwise().squaredNorm().cast<double>();
    return powers / frame.gain.cast<double>().array().square() + 1e-300;
}

} // namespace

Findings::Findings(const FrameFormat& format,
                   const SampleHistory& history,
                   const FrameState& frame,
                   const Payload& payload)
    : snr_db(10 * std::log10(frame.snr() + 1e-30)),
      clock_ppm(payload.clock * 1e6),
      doppler(payload.doppler),
      interference_db(in_db(frame.interference_power / frame.signal_power)),
      echo_db(in_db(frame.echo_share)),
      compression_db(in_db(payload.compression_share)),
      tx_image_db(each_in_db(frame.tx_images.cwiseAbs2().cast<double>())),
      rx_image_db(each_in_db(frame.rx_images.cwiseAbs2().cast<double>()))
{
    const double to_spacings = format.fft_size / (2 * M_PI);
    carrier_offset = payload.frequency * to_spacings;
    stream_offsets = listed(payload.stream_offsets * to_spacings);
    antenna_offsets = listed(payload.antenna_offsets * to_spacings);
    // A burst is taken to fill the sample rate, and the signal only its carriers.
    burst_db = in_db(payload.burst_share * format.fft_size / static_cast<double>(frame.h.rows()));
    for (const Tone& tone : frame.tones) {
        tone_frequencies.push_back(tone.frequency * to_spacings);
        tone_db.push_back(in_db(tone.power / frame.signal_power));
    }
    const Eigen::ArrayXd powers = antenna_powers(frame);
    antenna_db = each_in_db(powers / powers.maxCoeff());

    constexpr int clip_symbols = 8; // enough to show clipping that matters
    const Time first = frame.start + format.symbol_start(format.header_symbols());
    Eigen::MatrixXcf samples;
    history.copy(
        first, first + std::min(payload.symbols, clip_symbols) * format.symbol_length(), samples);
    for (int r = 0; r < history.antennas(); ++r) {
        clipped.push_back(clipped_share(samples.col(r).data(), samples.rows()));
    }
}

std::string Findings::problems() const
{
    // Each threshold lies near the noise, but not below a level that harms no modulation.
    const double noise_db = -snr_db;
    const double matters = std::max(noise_db - 6, -35.0); // costs 1 dB, or harms 256-QAM
    const double interferer_matters = std::max(noise_db + 3, -20.0);
    const double burst_matters = std::max(noise_db + 6, -10.0); // it hits few symbols
    const double tone_matters = matters - 10;                   // it lands on few carriers
    const double compression_matters = matters - 6;             // the third order is a part of it
    const double echo_matters = std::max(matters, -25.0);       // radios' filters reach this
    constexpr double moving = 5e-4;        // cycles per symbol: turns H by 0.3 rad in 100 symbols
    constexpr double offsets_apart = 0.02; // carrier spacings: leaks about -30 dB
    constexpr double weak_db = -20;        // far beyond what fading does to a whole band
    const bool limited = largest(clipped) > 0 || compression_db > compression_matters;
    const std::array<std::pair<const char*, bool>, 12> checks{ {
        { "doppler", doppler > moving },
        { "interference", interference_db > interferer_matters },
        { "burst", burst_db > burst_matters },
        { "tone", largest(tone_db) > tone_matters },
        { "tx_image", largest(tx_image_db) > matters },
        { "rx_image", largest(rx_image_db) > matters },
        { "tx_offsets", largest(stream_offsets) - smallest(stream_offsets) > offsets_apart },
        { "rx_offsets", largest(antenna_offsets) - smallest(antenna_offsets) > offsets_apart },
        { "clipping", largest(clipped) > 0 },
        { "compression", limited && largest(clipped) == 0 },
        // A training field that was limited looks rough across the carriers, as long echoes do.
        { "echo", !limited && echo_db > echo_matters },
        { "weak_antenna", smallest(antenna_db) < weak_db },
    } };
    std::string names;
    for (const auto& [name, found] : checks) {
        if (found) {
            names += (names.empty() ? "" : ",") + std::string(name);
        }
    }
    return names;
}

} // namespace gr::nagmcmc::kernel
