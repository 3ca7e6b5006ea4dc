#include "pilot_tracking.h"

#include "ofdm/channel/doppler.h"

#include <array>
#include <cstring>

namespace gr::nagmcmc::kernel {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;

constexpr double usual_clock_offset = 50e-6;
constexpr double largest_clock_offset = 500e-6;
/// Phase is averaged over this many symbols on each side: enough to quieten the pilots' noise,
/// few enough to follow an oscillator's.
constexpr int phase_reach = 4;

/// A vector's own constructor would write them one at a time.
std::vector<Sample> zeros(Index count)
{
    const Eigen::VectorXcf values = Eigen::VectorXcf::Zero(count);
    return { values.data(), values.data() + count };
}

class PilotTracker {
public:
    PilotTracker(const FrameFormat& format,
                 const Carriers& carriers,
                 const FrameState& frame,
                 int count)
        : format_(format),
          carriers_(carriers),
          frame_(frame),
          antennas_(frame.h.cols() / format.nt),
          count_(count),
          expected_(Eigen::MatrixXcf::Zero(carriers.pilots, antennas_)),
          pilots_(expected_.size(), count),
          matched_(carriers.pilots, count),
          slips_(count),
          slopes_(carriers.slopes.tail(carriers.pilots).cast<double>())
    {
        for (int t = 0; t < format.nt; ++t) {
            expected_ += carriers.pilot_values.asDiagonal() *
                         of_stream(frame.h, t, format.nt).bottomRows(carriers.pilots);
        }
        const Eigen::ArrayXd strengths =
            expected_.rowwise().squaredNorm().cast<double>().array() + 1e-30;
        centre_ = (strengths * slopes_).sum() / strengths.sum();
        leverage_ = (strengths * (slopes_ - centre_).square()).sum();
    }

    StillPayload run(FrontEnd& front_end)
    {
        StillPayload result;
        Payload& payload = result.payload;
        payload.vectors = zeros(count_ * carriers_.data * antennas_);
        // The clock offset is the slope of a line through the symbols' delays, held back by its
        // usual size while the pilots say little. The factor allows for the error of `expected_`,
        // which is the same in every symbol.
        double moment = 0;
        double inertia =
            4 * frame_.noise_var / (leverage_ + 1e-30) / std::pow(usual_clock_offset, 2);
        Eigen::MatrixXcf spectra;
        for (int s = 0; s < count_; ++s) {
            // The window follows the drift, as far as there are samples.
            const Time room = front_end.end() - frame_.start - window(s) - format_.fft_size;
            slips_[s] = std::min<Time>(std::lround(clock_ * age(s)), room);
            front_end.spectra(frame_, { window(s) + slips_[s] }, spectra);
            keep(spectra, s, payload.vectors);
            moment += age(s) * (clock_ * age(s) + delay_error(s));
            inertia += age(s) * age(s);
            if (const double fit = moment / inertia; std::isfinite(fit)) {
                clock_ = std::clamp(fit, -largest_clock_offset, largest_clock_offset);
            }
        }
        const double turn = correct(payload.vectors);
        payload.h = channel(turn);
        payload.segment_symbols = count_;
        payload.noise_var = frame_.noise_var + format_.nt * frame_.error_var;
        payload.frequency = frame_.frequency + turn;
        payload.stream_offsets = frame_.stream_offsets;
        payload.antenna_offsets = frame_.antenna_offsets;
        payload.clock = clock_;
        payload.doppler = measure_doppler(pilots_, Eigen::ArrayXf::Ones(count_));
        judge(result);
        return result;
    }

private:
    Time window(int symbol) const
    {
        return format_.symbol_start(first_symbol_ + symbol) + format_.prefix;
    }
    double training_time() const
    {
        return (field_time(format_, 0) + field_time(format_, format_.nt - 1)) / 2;
    }
    /// In samples since the middle of the training.
    double age(int symbol) const { return static_cast<double>(window(symbol)) - training_time(); }
    double delay(int symbol) const
    {
        return clock_ * age(symbol) - static_cast<double>(slips_[symbol]);
    }

    /// Stores a symbol's data carriers and pilots, and matches the pilots to what training leads
    /// one to expect.
    void keep(const Eigen::MatrixXcf& spectra, int symbol, std::vector<Sample>& vectors)
    {
        matched_.col(symbol).setZero();
        for (Index r = 0; r < antennas_; ++r) {
            const Sample* spectrum = spectra.col(r).data();
            Sample* to = &vectors[symbol * carriers_.data * antennas_ + r];
            for (Index row = 0; row < carriers_.data; ++row) {
                std::memcpy(to + row * antennas_, spectrum + carriers_.bins[row], sizeof(Sample));
            }
            for (Index p = 0; p < carriers_.pilots; ++p) {
                const Sample pilot = spectrum[carriers_.bins[carriers_.data + p]];
                pilots_(r * carriers_.pilots + p, symbol) = pilot;
                matched_(p, symbol) += std::conj(expected_(p, r)) * pilot;
            }
        }
    }

    /// The sum of the pilots once the delay is undone, and the same weighted by their slopes.
    std::pair<Complex, Complex> align(int symbol) const
    {
        std::pair<Complex, Complex> sums;
        for (Index p = 0; p < carriers_.pilots; ++p) {
            const Complex pilot = matched_(p, symbol) *
                                  std::polar(1.0F, static_cast<float>(slopes_[p] * delay(symbol)));
            sums.first += pilot;
            sums.second += pilot * (slopes_[p] - centre_);
        }
        return sums;
    }

    double delay_error(int symbol) const
    {
        const auto [common, tilt] = align(symbol);
        const double error =
            -(tilt * std::conj(common)).imag() / (std::sqrt(std::norm(common)) * leverage_ + 1e-60);
        // An interference burst must not throw the line.
        return std::clamp(error, -0.5, 0.5);
    }

    /// How far `common` turns in a symbol. Longer lags refine what the shorter ones gave.
    double turn_of(const Eigen::VectorXcd& common) const
    {
        double turn = 0;
        // A few symbols cannot tell the offset better than training did.
        for (int lag = 1; lag <= phase_reach && count_ > 2 * phase_reach; lag *= 2) {
            const Complex advance = common.head(count_ - lag).dot(common.tail(count_ - lag));
            turn += std::arg(advance * std::polar(1.0, -turn * lag)) / lag;
        }
        return turn;
    }

    /// Undoes each symbol's phase and delay. Returns the remaining offset in radians per sample.
    double correct(std::vector<Sample>& vectors)
    {
        Eigen::VectorXcd common(count_);
        for (int s = 0; s < count_; ++s) {
            common[s] = align(s).first;
        }
        const double turn = turn_of(common);
        std::array<Complex, 2 * phase_reach + 1> weights;
        for (int j = -phase_reach; j <= phase_reach; ++j) {
            weights[j + phase_reach] = std::polar(1.0, -turn * j);
        }
        Eigen::ArrayXcf ramp;
        for (int s = 0; s < count_; ++s) {
            Complex mean = 1e-60;
            for (int j = std::max(s - phase_reach, 0); j <= std::min(s + phase_reach, count_ - 1);
                 ++j) {
                mean += common[j] * weights[j - s + phase_reach];
            }
            ramp =
                carriers_.advance(delay(s)) * Sample(std::conj(mean) / std::sqrt(std::norm(mean)));
            Sample* value = &vectors[s * carriers_.data * antennas_];
            for (Index row = 0; row < carriers_.data; ++row) {
                const Sample factor = ramp[row];
                for (Index r = 0; r < antennas_; ++r) {
                    *value++ *= factor;
                }
            }
            pilots_.col(s).reshaped(carriers_.pilots, antennas_).array().colwise() *=
                ramp.tail(carriers_.pilots);
        }
        return turn / format_.symbol_length();
    }

    /// The streams trained in turn, so each column has drifted by a different amount.
    std::vector<Sample> channel(double turn) const
    {
        Eigen::MatrixXcf h = frame_.h;
        for (int t = 0; t < format_.nt; ++t) {
            const double early = field_time(format_, t) - training_time();
            of_stream(h, t, format_.nt).array().colwise() *=
                carriers_.advance(clock_ * early) * Sample(std::polar(1.0, -turn * early));
        }
        std::vector<Sample> rows(carriers_.data * h.cols());
        Eigen::MatrixXcf::Map(rows.data(), h.cols(), carriers_.data) =
            h.topRows(carriers_.data).transpose();
        return rows;
    }

    /// Compares what the pilots leave unexplained with the noise that training has shown.
    void judge(StillPayload& result) const
    {
        const auto values = static_cast<double>(pilots_.rows());
        const double noise = frame_.noise_var + format_.nt * frame_.error_var *
                                                    carriers_.pilot_values.cwiseAbs2().mean();
        const Eigen::ArrayXd misfits =
            (pilots_.colwise() - expected_.reshaped()).colwise().squaredNorm().cast<double>() /
            (values * noise);
        // A channel that moves shows most at the end.
        const int last = (count_ + 2) / 3;
        result.misfit = std::max(misfits.mean(), misfits.tail(last).mean());
        // Both the noise and the misfit are measured from few values, and H has a fixed error.
        const double variance =
            1 / static_cast<double>(frame_.h.size()) + (1.0 / last + 0.1) / values;
        result.fits = result.misfit < 1.2 + 3 * std::sqrt(variance);
        const double worst_by_chance = 1 + 4.5 / std::sqrt(values) + 14 / values;
        Eigen::ArrayXd sorted = misfits;
        std::nth_element(sorted.begin(), sorted.begin() + count_ / 2, sorted.end());
        result.hit = misfits.maxCoeff() > worst_by_chance * std::max(sorted[count_ / 2], 1.0);
    }

    const FrameFormat& format_;
    const Carriers& carriers_;
    const FrameState& frame_;
    Index antennas_;
    int count_;
    int first_symbol_ = format_.header_symbols();
    Eigen::MatrixXcf expected_; ///< (pilot, antenna)
    Eigen::MatrixXcf pilots_;   ///< (antenna * pilots + pilot, symbol)
    Eigen::MatrixXcf matched_;  ///< (pilot, symbol)
    std::vector<Time> slips_;   ///< by symbol: how far its window was moved
    Eigen::ArrayXd slopes_;     ///< of the pilots
    double centre_ = 0;         ///< their mean slope
    double leverage_ = 0;       ///< how strongly they show a delay
    double clock_ = 0;
};

} // namespace

StillPayload track_pilots(const FrameFormat& format,
                          const Carriers& carriers,
                          FrontEnd& front_end,
                          const FrameState& frame,
                          int count)
{
    return PilotTracker(format, carriers, frame, count).run(front_end);
}

} // namespace gr::nagmcmc::kernel
