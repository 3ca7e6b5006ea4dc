#include "observation.h"

#include "ofdm/channel/carrier_loops.h"
#include "ofdm/tracking/pilot_track.h"

namespace gr::nagmcmc::kernel::wifi {

namespace {

/// (antenna * pilots + pilot, symbol)
Eigen::MatrixXcf expected_pilots(const Mode& mode, const Training& training, int symbols)
{
    const Carriers& carriers = training.band.carriers;
    const Eigen::Index antennas = training.h.cols() / training.chains;
    Eigen::MatrixXcf expected = Eigen::MatrixXcf::Zero(antennas * carriers.pilots, symbols);
    for (int symbol = 0; symbol < symbols; ++symbol) {
        for (int chain = 0; chain < training.chains; ++chain) {
            for (int pilot = 0; pilot < carriers.pilots; ++pilot) {
                const float value = pilot_value(mode, chain, symbol, pilot);
                for (Eigen::Index r = 0; r < antennas; ++r) {
                    expected(r * carriers.pilots + pilot, symbol) +=
                        value * training.h(carriers.data + pilot, r * training.chains + chain);
                }
            }
        }
    }
    return expected;
}

} // namespace

Observation::Observation(const Arrival& arrival, const Training& training)
{
    const DataSize size(arrival.header.mode, arrival.header.psdu_bytes);
    carriers = size.carriers;
    y.resize(training.h.cols() / training.chains, size.symbols * carriers);
    const FrameState& state = arrival.state;
    Band& band = training.band;
    band.spectra.start(state,
                       training.window_before(arrival.header.data_start() + size.length),
                       size.length * arrival.scale,
                       size.symbols);
    PilotTrack track(band.carriers,
                     band.spectra,
                     expected_pilots(arrival.header.mode, training, size.symbols),
                     { 0, size.symbols, training.time, state.noise_var });
    for (int symbol = 0; symbol < size.symbols; ++symbol) {
        carrier_loops().write_rows(track.symbol(symbol), carriers, &y(0, symbol * carriers));
    }
    frequency = track.frequency();

    // The pilots show the noise, the error of H and what else the model lacks. They are few, so the
    // training's noise counts too. A symbol that stands out of that has been hit, or cut off.
    const double with_error = 1 + training.chains * training.error_share;
    const double trained = state.noise_var * with_error;
    const auto pilots = static_cast<double>(band.carriers.pilots);
    const double limit =
        worst_by_chance(pilots * static_cast<double>(y.rows())) *
        std::max(trained, median_of(track.misfits().head(std::min(size.symbols, piece_symbols))));
    const auto usual = track.misfits() < limit;
    constexpr double training_values = 52;
    const double total =
        (trained * training_values + usual.select(track.misfits(), 0).sum() * pilots) /
        (training_values + static_cast<double>(usual.count()) * pilots);
    weights = usual.select(1, total / track.misfits()).cast<float>();
    noise_var = total / with_error;

    const int groups = size.symbols / size.group;
    const int count = std::max((size.symbols + piece_symbols / 2) / piece_symbols, 1);
    for (int i = 0; i < count; ++i) {
        const int first = groups * i / count * size.group;
        pieces.push_back({ first,
                           groups * (i + 1) / count * size.group - first,
                           training.h.topRows(carriers).transpose(),
                           Eigen::ArrayXf::Constant(carriers, static_cast<float>(total)) });
    }
}

} // namespace gr::nagmcmc::kernel::wifi
