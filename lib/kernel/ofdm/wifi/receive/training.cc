#include "training.h"

#include "ofdm/channel/channel_matrix.h"

#include <Eigen/LU>

namespace gr::nagmcmc::kernel::wifi {

namespace {

/// Cyclic shifts move the delay profile, but not the edges of the symbols. Those show in the guard
/// interval, which equals the symbol's end wherever no neighbour reaches. This gives the middle of
/// the half of a guard interval in which the two differ least.
int best_advance(const Arrival& arrival, const FrontEnd& front_end)
{
    const Header& header = arrival.header;
    const FrameState& state = arrival.state;
    const bool short_gi = arrival.legible() && header.mode.short_gi && header.psdu_bytes > 0;
    const int guard = short_gi ? long_guard / 2 : long_guard;
    const int first = short_gi ? header.data_start() : legacy_preamble - long_symbol;
    constexpr int most_symbols = 16;
    const int symbols = std::min(((arrival.legible() ? header.duration : legacy_preamble) - first) /
                                     (fft_length + guard),
                                 most_symbols);

    // The guard interval ends within so many samples of where the profile suggests.
    const int reach = 6 * arrival.scale;
    const int n = fft_length * arrival.scale;
    const int width = guard / 2 * arrival.scale;
    const int span = width + 2 * reach;
    const Sample turn(std::polar(1.0, -state.frequency * n));
    Eigen::MatrixXcf differences(span * symbols, front_end.antennas());
    for (int s = 0; s < symbols; ++s) {
        const Time from =
            arrival.sample_at(first + s * (fft_length + guard) + guard) - width - reach;
        differences.middleRows(s * span, span) =
            front_end.samples(from, span) - front_end.samples(from + n, span) * turn;
    }
    differences =
        (differences.rowwise() - state.dc.transpose() * (1.0F - turn)) * state.gain.asDiagonal();
    if (state.whitener.size() > 0) {
        differences *= state.whitener.transpose();
    }
    const Eigen::VectorXf powers = differences.rowwise().squaredNorm();
    const Eigen::VectorXf misfit = powers.reshaped(span, symbols).rowwise().sum();
    const auto cost = [&](int shift) {
        // Where noise or interference hides the edges, the profile decides.
        constexpr float pull = 0.3F;
        const float away = static_cast<float>(shift) / static_cast<float>(reach);
        return misfit.segment(reach + shift, width).sum() * (1 + pull * away * away);
    };
    int best = 0;
    for (int shift = -reach; shift <= reach; ++shift) {
        best = cost(shift) < cost(best) ? shift : best;
    }
    return width / 2 - best;
}

Band& band_of(const Arrival& arrival, Bands& bands)
{
    const Width width = arrival.legible() ? width_of(arrival.header.mode) : Width::legacy;
    return bands.of(width, width == Width::wide ? 0 : arrival.centre);
}

} // namespace

Training::Training(const Arrival& arrival, const FrontEnd& front_end, Bands& bands)
    : band(band_of(arrival, bands)),
      chains(arrival.legible() ? arrival.header.mode.chains() : 1),
      scale(arrival.scale),
      advance(best_advance(arrival, front_end)),
      looks(band.width == Width::legacy ? 2 : training_fields(chains)),
      time(0),
      smoothed(band.width == Width::legacy || arrival.header.smooth),
      raw_h(Eigen::MatrixXcf::Zero(band.carriers.count, front_end.antennas() * chains)),
      error_share(1.0 / looks)
{
    const bool legacy = band.width == Width::legacy;
    const bool shared_pilots = arrival.header.mode.format == Format::vht && chains > 1;
    const Eigen::Index pilots = band.carriers.pilots;
    for (int field = 0; field < looks; ++field) {
        const Time window = window_before(
            legacy ? (4 + field) * fft_length : Header::training_start + (field + 1) * long_symbol);
        time += static_cast<double>(window) / looks;
        const Eigen::MatrixXcf y = band.look(arrival.state, { window }).array().colwise() *
                                   band.training / static_cast<float>(looks);
        for (int chain = 0; chain < chains; ++chain) {
            of_stream(raw_h, chain, chains) += y * (legacy ? 1 : training_sign(chain, field));
        }
    }
    h = raw_h.topRows(band.carriers.count - (shared_pilots ? pilots : 0));
    if (smoothed) {
        error_share *= band.smooth(h, chains, arrival.state.noise_var / looks);
    }
    if (shared_pilots) {
        spread_pilots();
    }
}

/// VHT trains its pilots with the first chain's signs on all chains, so they show only the sum of
/// the chains. Each chain takes the mean of its neighbours, and an even share of what that lacks.
void Training::spread_pilots()
{
    const Carriers& carriers = band.carriers;
    h.conservativeResize(carriers.count, Eigen::NoChange);
    for (Eigen::Index row = carriers.data; row < carriers.count; ++row) {
        const auto above =
            std::find(carriers.by_frequency.begin(), carriers.by_frequency.end(), row) + 1;
        for (Eigen::Index column = 0; column < h.cols(); ++column) {
            const int shift = cyclic_shift(band.width, static_cast<int>(column % chains), chains);
            const Sample turn(
                std::polar(1.0, 2 * M_PI * (shift * scale + advance) / carriers.fft_size));
            h(row, column) =
                (h(above[0], column) * turn + h(above[-2], column) * std::conj(turn)) / 2.0F;
        }
        for (Eigen::Index first = 0; first < h.cols(); first += chains) {
            auto part = h.row(row).segment(first, chains).array();
            part += (raw_h(row, first) - part.sum()) / static_cast<float>(chains);
        }
    }
}

std::vector<Sample> Training::csi(const FrameState& state) const
{
    const Carriers& carriers = band.carriers;
    Eigen::MatrixXcf plain = h;
    if (state.whitener.size() > 0) {
        mix_antennas(state.whitener.inverse(), plain);
    }
    const float unit =
        std::sqrt(static_cast<float>(carriers.count)) / static_cast<float>(carriers.fft_size);
    for (int chain = 0; chain < chains; ++chain) {
        auto part = of_stream(plain, chain, chains);
        part.array().colwise() *=
            carriers.advance(advance + cyclic_shift(band.width, chain, chains) * scale) *
            band.rotations.conjugate();
        part *= (unit / state.gain.array()).matrix().asDiagonal();
    }
    const Eigen::MatrixXcf ordered = plain(carriers.by_frequency, Eigen::indexing::all).transpose();
    return { ordered.data(), ordered.data() + ordered.size() };
}

double Training::snr(double noise_var) const
{
    const double bins = band.width == Width::wide ? 2 * fft_length : fft_length;
    const double signal =
        raw_h.topRows(band.carriers.data).cwiseAbs2().mean() / noise_var - 1.0 / looks;
    const double snr = signal * chains * static_cast<double>(band.carriers.count) / bins;
    constexpr double least = 0.01;
    return std::isfinite(snr) ? std::max(snr, least) : least;
}

} // namespace gr::nagmcmc::kernel::wifi
