#include "pilot_tracking.h"

#include "ofdm/channel/carrier_loops.h"
#include "ofdm/channel/doppler.h"

#include <array>
#include <memory>

namespace gr::nagmcmc::kernel {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;

constexpr double usual_clock_offset = 50e-6;    // between two ordinary crystals
constexpr double largest_clock_offset = 500e-6; // beyond this, the fit has failed
/// Phase is averaged over this many symbols on each side: enough to quieten the pilots' noise,
/// few enough to follow an oscillator's.
constexpr int phase_reach = 4;

class PilotTracker {
public:
    PilotTracker(const FrameFormat& format,
                 const Carriers& carriers,
                 SymbolSpectra& spectra,
                 const FrameState& frame,
                 int count)
        : format_(format),
          carriers_(carriers),
          spectra_(spectra),
          frame_(frame),
          antennas_(frame.h.cols() / format.nt),
          count_(count),
          expected_(Eigen::MatrixXcf::Zero(carriers.pilots, antennas_)),
          pilots_(expected_.size(), count),
          matched_(carriers.pilots, count),
          slips_(count),
          factors_(count),
          slopes_(carriers.slopes.tail(carriers.pilots).cast<double>()),
          y_(carriers.count, antennas_),
          h_(carriers.count, frame.h.cols())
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

    StillPayload run()
    {
        StillPayload result;
        Payload& payload = result.payload;
        // The clock offset is the slope of a line through the symbols' delays, held back by its
        // usual size while the pilots say little. The error of `expected_` is the same in every
        // symbol, so the pilots are worth less than their noise suggests.
        constexpr double discount = 4;
        double moment = 0;
        double inertia =
            discount * frame_.noise_var / (leverage_ + 1e-30) / std::pow(usual_clock_offset, 2);
        for (int s = 0; s < count_; ++s) {
            slips_[s] = spectra_.slip_for(first_symbol_ + s, clock_ * age(s));
            keep_pilots(spectra_.used(first_symbol_ + s, slips_[s]), s);
            moment += age(s) * (clock_ * age(s) + delay_error(s));
            inertia += age(s) * age(s);
            if (const double fit = moment / inertia; std::isfinite(fit)) {
                clock_ = std::clamp(fit, -largest_clock_offset, largest_clock_offset);
            }
        }
        const double turn = find_phases();
        set_channel(turn);
        payload.symbols = count_;
        payload.streams = format_.nt;
        payload.carriers = static_cast<int>(carriers_.data);
        payload.steady = true;
        payload.noise_var = frame_.noise_var + format_.nt * frame_.error_var;
        payload.frequency = frame_.frequency + turn;
        payload.stream_offsets = frame_.stream_offsets;
        payload.antenna_offsets = frame_.antenna_offsets;
        payload.clock = clock_;
        payload.doppler = measure_doppler(pilots_, Eigen::ArrayXf::Ones(count_));
        judge(result);
        return result;
    }

    Payload::Symbol symbol(int index)
    {
        carrier_loops().rotate(spectra_.used(first_symbol_ + index, slips_[index]),
                               carriers_.padded_slopes.data(),
                               static_cast<float>(delay(index)),
                               factors_[index],
                               y_);
        return { y_, h_ };
    }

private:
    Time window(int symbol) const { return spectra_.window(first_symbol_ + symbol); }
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

    /// Stores a symbol's pilots, and matches them to what training leads one to expect.
    void keep_pilots(ComplexColumns y, int symbol)
    {
        for (int p = 0; p < carriers_.pilots; ++p) {
            Sample sum = 0;
            for (int r = 0; r < antennas_; ++r) {
                const Sample pilot = y.at(static_cast<int>(carriers_.data) + p, r);
                pilots_(r * carriers_.pilots + p, symbol) = pilot;
                sum += std::conj(expected_(p, r)) * pilot;
            }
            matched_(p, symbol) = sum;
        }
    }

    /// What undoes the symbol's delay on a pilot.
    Sample advance(Index pilot, int symbol) const
    {
        return std::polar(1.0F, static_cast<float>(slopes_[pilot] * delay(symbol)));
    }

    double delay_error(int symbol) const
    {
        Complex common = 0;
        Complex tilt = 0;
        for (Index p = 0; p < carriers_.pilots; ++p) {
            const Complex pilot = matched_(p, symbol) * advance(p, symbol);
            common += pilot;
            tilt += pilot * (slopes_[p] - centre_);
        }
        const double error =
            -(tilt * std::conj(common)).imag() / (std::sqrt(std::norm(common)) * leverage_ + 1e-60);
        constexpr double largest = 0.5; // samples: an interference burst must not throw the line
        return std::clamp(error, -largest, largest);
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

    /// Sets factors_, and undoes each symbol's phase and delay on its pilots. Returns the remaining
    /// offset in radians per sample.
    double find_phases()
    {
        Eigen::VectorXcd common = Eigen::VectorXcd::Zero(count_);
        for (int s = 0; s < count_; ++s) {
            for (Index p = 0; p < carriers_.pilots; ++p) {
                const Sample factor = advance(p, s);
                common[s] += matched_(p, s) * factor;
                for (Index r = 0; r < antennas_; ++r) {
                    pilots_(r * carriers_.pilots + p, s) *= factor;
                }
            }
        }
        const double turn = turn_of(common);
        std::array<Complex, 2 * phase_reach + 1> weights;
        for (int j = -phase_reach; j <= phase_reach; ++j) {
            weights[j + phase_reach] = std::polar(1.0, -turn * j);
        }
        for (int s = 0; s < count_; ++s) {
            Complex mean = 1e-60;
            for (int j = std::max(s - phase_reach, 0); j <= std::min(s + phase_reach, count_ - 1);
                 ++j) {
                mean += common[j] * weights[j - s + phase_reach];
            }
            factors_[s] = Sample(std::conj(mean) / std::sqrt(std::norm(mean)));
            pilots_.col(s) *= factors_[s];
        }
        return turn / format_.symbol_length();
    }

    /// The streams trained in turn, so each column has drifted by a different amount.
    void set_channel(double turn)
    {
        Eigen::MatrixXcf h = frame_.h;
        for (int t = 0; t < format_.nt; ++t) {
            const double early = field_time(format_, t) - training_time();
            of_stream(h, t, format_.nt).array().colwise() *=
                carriers_.advance(clock_ * early) * Sample(std::polar(1.0, -turn * early));
        }
        h_.assign(h);
    }

    /// Compares what the pilots leave unexplained with the noise that training has shown.
    void judge(StillPayload& result)
    {
        const auto values = static_cast<double>(pilots_.rows());
        const double noise = frame_.noise_var + format_.nt * frame_.error_var *
                                                    carriers_.pilot_values.cwiseAbs2().mean();
        const Eigen::ArrayXd misfits =
            (pilots_.colwise() - expected_.reshaped()).colwise().squaredNorm().cast<double>() /
            (values * noise);
        // A channel that moves shows most at the end.
        const int last = (count_ + 2) / 3;
        const double misfit = std::max(misfits.mean(), misfits.tail(last).mean());
        // Both the noise and the misfit are measured from few values. The error of H is the same in
        // every symbol, so its part of the variance does not shrink with their number.
        constexpr double fixed_part = 0.1;
        constexpr double harmless = 1.2; // 0.8 dB, which does not repay refining
        constexpr double deviations = 3;
        const double variance =
            1 / static_cast<double>(frame_.h.size()) + (1.0 / last + fixed_part) / values;
        result.fits = misfit < harmless + deviations * std::sqrt(variance);
        result.payload.noise_var *= result.fits ? 1 : misfit;
        // A mean of so many squared Gaussians exceeds this in about one symbol of a million.
        const double worst_by_chance = 1 + 4.5 / std::sqrt(values) + 14 / values;
        Eigen::ArrayXd sorted = misfits;
        std::nth_element(sorted.begin(), sorted.begin() + count_ / 2, sorted.end());
        result.hit = misfits.maxCoeff() > worst_by_chance * std::max(sorted[count_ / 2], 1.0);
        pilots_.resize(0, 0); // the longest frame needs that memory for refining
    }

    const FrameFormat& format_;
    const Carriers& carriers_;
    SymbolSpectra& spectra_;
    const FrameState& frame_;
    Index antennas_;
    int count_;
    int first_symbol_ = format_.header_symbols();
    Eigen::MatrixXcf expected_;   ///< (pilot, antenna)
    Eigen::MatrixXcf pilots_;     ///< (antenna * pilots + pilot, symbol)
    Eigen::MatrixXcf matched_;    ///< (pilot, symbol)
    std::vector<Time> slips_;     ///< by symbol: how far its window was moved
    std::vector<Sample> factors_; ///< by symbol: what undoes its common phase
    Eigen::ArrayXd slopes_;       ///< of the pilots
    double centre_ = 0;           ///< their mean slope
    double leverage_ = 0;         ///< how strongly they show a delay
    double clock_ = 0;
    ComplexStore y_;
    ComplexStore h_;
};

} // namespace

StillPayload track_pilots(const FrameFormat& format,
                          const Carriers& carriers,
                          SymbolSpectra& spectra,
                          const FrameState& frame,
                          int count)
{
    const auto tracker = std::make_shared<PilotTracker>(format, carriers, spectra, frame, count);
    StillPayload still = tracker->run();
    still.payload.symbol = [tracker](int index) { return tracker->symbol(index); };
    return still;
}

} // namespace gr::nagmcmc::kernel
