#include "preamble.h"

#include "ofdm/front_end/dc_offsets.h"
#include "ofdm/noise/antenna_noise.h"

namespace gr::nagmcmc::kernel::wifi {

PreambleReader::PreambleReader(int fft_size, FrontEnd& front_end, Bands& bands)
    : fft_size_(fft_size), front_end_(front_end), bands_(bands), idle_(fft_size)
{
    for (int bin = 0; bin < fft_size; ++bin) {
        idle_[bin] = bin % 4 == 0 ? 0 : 1;
    }
    // A 40 MHz frame has its legacy fields in both halves, and is read from the stronger one.
    for (const int centre :
         fft_size == fft_length ? std::vector{ 0 } : std::vector{ -half_centre, 0, half_centre }) {
        const Band& band = bands.of(Width::legacy, centre);
        Eigen::VectorXcf symbol = Eigen::VectorXcf::Zero(fft_size);
        symbol(band.carriers.bins) = band.training;
        timings_.emplace(centre, Timing(symbol, band.carriers.prefix, { 5 * fft_size / 2 }));
    }
}

std::optional<Arrival> PreambleReader::read(const FrameSearch::Guess& guess,
                                            const FrameSearch& search)
{
    // A radio's gain control or another frame may have spoilt the start of the short field. The
    // guess is then further out than the timing can mend, so a clear one is also tried nearby.
    constexpr double clear = 0.4;
    bool certain = false;
    for (const int periods : { 0, -3, -6, 3 }) {
        FrameSearch::Guess moved = guess;
        moved.start += periods * fft_size_ / 4;
        if (auto arrival =
                read_at(search.start_frame(moved, idle_ffts, 1), guess.start + reach(), certain)) {
            return arrival;
        }
        if (guess.height < clear) {
            break;
        }
    }
    failures_ += certain ? 1 : 0;
    return {};
}

/// Sets `certain` if the long field is clearly there.
std::optional<Arrival> PreambleReader::read_at(FrameState frame, Time end, bool& certain)
{
    front_end_.load(frame, end);
    front_end_.level(frame, 5 * fft_size_);
    measure_rough_offset(frame);
    measure_dc(front_end_, idle_, 1, frame);

    std::optional<Timing::Peak> best;
    int best_centre = 0;
    for (const auto& [centre, timing] : timings_) {
        const Timing::Peak peak = timing.measure(front_end_, frame);
        if (peak.possible && (!best || peak.energy > best->energy)) {
            best = peak;
            best_centre = centre;
        }
    }
    if (!best) {
        return {};
    }
    frame.start = best->start;
    const Band& band = bands_.of(Width::legacy, best_centre);
    measure_channel(band, frame);
    const auto header = signals_.read(band, frame);
    if (!header) {
        certain = certain || best->certain;
        return {};
    }
    return Arrival{ std::move(frame), *header, best_centre, fft_size_ / fft_length };
}

void PreambleReader::load(Arrival& arrival)
{
    front_end_.load(arrival.state, end_of(arrival));
    measure_dc(front_end_, idle_, 1, arrival.state);
}

/// From the later part of the short field, when a radio's gain has settled. Its last period is left
/// out for the error in the guess.
void PreambleReader::measure_rough_offset(FrameState& frame) const
{
    const int period = fft_size_ / 4;
    Eigen::MatrixXcf samples =
        front_end_.samples(frame.start + 4 * period, 5 * period) * frame.gain[0];
    if (frame.whitener.size() > 0) {
        samples *= frame.whitener.transpose();
    }
    std::complex<double> turn = 0;
    for (Eigen::Index r = 0; r < samples.cols(); ++r) {
        turn += LagSums::over(samples.col(r).data(), 4 * period, period).correlation();
    }
    frame.frequency = std::arg(turn) / period;
}

/// The long field holds its symbol twice. The turn between the two is the rest of the carrier
/// offset, their difference is noise, and their mean is the channel.
void PreambleReader::measure_channel(const Band& band, FrameState& frame)
{
    const auto look = [&](int ffts) { return band.look(frame, { Time{ ffts } * fft_size_ }); };
    measure_dc(front_end_, idle_, 1, frame);
    frame.frequency +=
        std::arg(look(3).reshaped().dot(look(4).reshaped())) / static_cast<double>(fft_size_);
    measure_dc(front_end_, idle_, 1, frame);

    frame.whitener.resize(0, 0);
    const Eigen::MatrixXcf first = look(3);
    const Eigen::MatrixXcf difference = (first - look(4)) / 2;
    frame.h = (first - difference).array().colwise() * band.training;
    const AntennaNoise noise = equalise_noise(difference, frame.h.cwiseAbs2().mean(), frame);
    frame.h *= noise.gain.asDiagonal();
    if (frame.whitener.size() > 0) {
        frame.h *= frame.whitener.transpose();
    }
    frame.noise_var = 2 * noise.shape.floor;
    frame.error_var = noise.shape.floor * band.smooth(frame.h, 1, noise.shape.floor);
}

} // namespace gr::nagmcmc::kernel::wifi
