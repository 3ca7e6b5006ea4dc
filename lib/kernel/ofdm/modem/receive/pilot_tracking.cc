#include "pilot_tracking.h"

#include "ofdm/channel/doppler.h"
#include "ofdm/tracking/pilot_track.h"

#include <memory>

namespace gr::nagmcmc::kernel {
namespace {

/// Compares what the pilots leave unexplained with the noise that training has shown. `misfits`
/// are by symbol, over that noise, and each is a mean of so many `values`.
void judge_pilots(const Eigen::ArrayXd& misfits,
                  double values,
                  const FrameState& frame,
                  StillPayload& result)
{
    // A channel that moves shows most at the end.
    const auto last = static_cast<int>(misfits.size() + 2) / 3;
    const double misfit = std::max(misfits.mean(), misfits.tail(last).mean());
    // Both the noise and the misfit are measured from few values. The error of H is the same in
    // every symbol, so its part of the variance does not shrink with their number.
    constexpr double fixed_part = 0.1;
    constexpr double harmless = 1.2; // 0.8 dB, which does not repay refining
    constexpr double deviations = 3;
    const double variance =
        1 / static_cast<double>(frame.h.size()) + (1.0 / last + fixed_part) / values;
    result.fits = misfit < harmless + deviations * std::sqrt(variance);
    result.payload.noise_var *= result.fits ? 1 : misfit;
    result.hit = misfits.maxCoeff() > worst_by_chance(values) * std::max(median_of(misfits), 1.0);
}

} // namespace

StillPayload track_pilots(const FrameFormat& format,
                          const Carriers& carriers,
                          SymbolSpectra& spectra,
                          const FrameState& frame,
                          int count)
{
    const int nt = format.nt;
    Eigen::MatrixXcf expected = Eigen::MatrixXcf::Zero(carriers.pilots, frame.h.cols() / nt);
    for (int t = 0; t < nt; ++t) {
        expected += carriers.pilot_values.asDiagonal() *
                    of_stream(frame.h, t, nt).bottomRows(carriers.pilots);
    }
    const double trained = (field_time(format, 0) + field_time(format, nt - 1)) / 2;
    const auto track = std::make_shared<PilotTrack>(
        carriers,
        spectra,
        expected.reshaped(),
        PilotTrack::Run{ format.header_symbols(), count, trained, frame.noise_var });

    // The streams trained in turn, so each column has drifted by a different amount.
    Eigen::MatrixXcf drifted = frame.h;
    for (int t = 0; t < nt; ++t) {
        const double early = field_time(format, t) - trained;
        of_stream(drifted, t, nt).array().colwise() *=
            carriers.advance(track->clock() * early) *
            Sample(std::polar(1.0, -track->frequency() * early));
    }
    const auto h = std::make_shared<ComplexStore>(carriers.count, drifted.cols());
    h->assign(drifted);

    StillPayload still;
    Payload& payload = still.payload;
    payload.symbols = count;
    payload.streams = nt;
    payload.carriers = static_cast<int>(carriers.data);
    payload.steady = true;
    payload.noise_var = frame.noise_var + nt * frame.error_var;
    payload.frequency = frame.frequency + track->frequency();
    payload.stream_offsets = frame.stream_offsets;
    payload.antenna_offsets = frame.antenna_offsets;
    payload.clock = track->clock();
    payload.doppler = measure_doppler(track->take_pilots(), Eigen::ArrayXf::Ones(count));
    payload.symbol = [track, h](int index) { return Payload::Symbol{ track->symbol(index), *h }; };
    const double noise =
        frame.noise_var + nt * frame.error_var * carriers.pilot_values.cwiseAbs2().mean();
    judge_pilots(track->misfits() / noise, static_cast<double>(expected.size()), frame, still);
    return still;
}

} // namespace gr::nagmcmc::kernel
