#include "tracking.h"

#include "stream_drift.h"

#include <cstring>

namespace gr::nagmcmc::kernel {
namespace {

using Complex = std::complex<double>;

constexpr double usual_clock_offset = 50e-6;
constexpr double largest_clock_offset = 500e-6;
/// Phase is averaged over this many symbols on each side: enough to quieten the pilots' noise,
/// few enough to follow an oscillator's.
constexpr int phase_reach = 4;
/// Streams that drift apart get a new channel this often, in symbols.
constexpr int drift_segment = 4;

class Tracker {
public:
    Tracker(const FrameFormat& format, FrontEnd& front_end, const FrameState& frame)
        : format_(format),
          front_end_(front_end),
          frame_(frame),
          antennas_(front_end.history().antennas()),
          expected_(format.pilot_carriers.size(), antennas_),
          matched_(format.pilot_carriers.size())
    {
        for (Eigen::Index p = 0; p < expected_.rows(); ++p) {
            const auto row = frame.h.row(format.bin(format.pilot_carriers[p]));
            for (int r = 0; r < antennas_; ++r) {
                expected_(p, r) =
                    format.pilot_values[p] * row.segment(r * format.nt, format.nt).sum();
            }
            strengths_.push_back(expected_.row(p).squaredNorm() + 1e-30);
        }
        double total = 0;
        for (std::size_t p = 0; p < strengths_.size(); ++p) {
            centre_ += strengths_[p] * slope(format.pilot_carriers[p]);
            total += strengths_[p];
        }
        centre_ /= total;
        for (std::size_t p = 0; p < strengths_.size(); ++p) {
            leverage_ += strengths_[p] * std::pow(slope(format.pilot_carriers[p]) - centre_, 2);
        }
    }

    TrackedSymbols run(int first, int count)
    {
        TrackedSymbols result;
        result.vectors.resize(count * format_.data_carriers.size() * antennas_);
        frame_spectra_.resize(format_.fft_size, count * antennas_);
        pilots_.resize(expected_.size(), count);
        // The clock offset is the slope of a line through the symbols' delays, held back by its
        // usual size while the pilots say little. The factor allows for the error of `expected_`,
        // which is the same in every symbol.
        double moment = 0;
        double inertia =
            4 * frame_.noise_var / (leverage_ + 1e-30) / std::pow(usual_clock_offset, 2);
        for (int i = 0; i < count; ++i) {
            const Time offset = format_.symbol_start(first + i) + format_.prefix;
            const double age = static_cast<double>(offset) - training_time();
            // The window follows the drift, as far as there are samples.
            const Time room = front_end_.history().end() - frame_.start - offset - format_.fft_size;
            const Time slip = std::min<Time>(std::lround(clock_ * age), room);
            front_end_.spectra(frame_, offset + slip, spectra_);
            frame_spectra_.middleCols(i * antennas_, antennas_) = spectra_;
            symbols_.push_back({ age, static_cast<double>(slip), match_pilots() });
            moment += age * (clock_ * age + delay_error(symbols_.back()));
            inertia += age * age;
            if (const double fit = moment / inertia; std::isfinite(fit)) {
                clock_ = std::clamp(fit, -largest_clock_offset, largest_clock_offset);
            }
        }
        const double turn = correct();
        gather(format_.data_carriers, result.vectors.data());
        gather(format_.pilot_carriers, pilots_.data());
        result.frequency = frame_.frequency + turn;
        result.clock = clock_;
        const Eigen::MatrixXcf drift = stream_drift(format_, frame_, pilots_, drift_segment);
        result.segment_symbols = drift.size() > 0 ? drift_segment : count;
        // Phases measured per stream already include what the offset did during training.
        result.h = drift.size() > 0 ? segments(channel(0), drift) : channel(turn);
        return result;
    }

private:
    struct Symbol {
        double age; ///< in samples since the middle of the training
        double slip;
        Eigen::VectorXcf pilots; ///< each matched to what training leads one to expect
    };

    /// The phase that a delay of one sample takes from a carrier.
    double slope(int carrier) const { return 2 * M_PI * carrier / format_.fft_size; }
    double training_time() const { return (field_time(0) + field_time(format_.nt - 1)) / 2; }
    double field_time(int stream) const
    {
        return format_.long_training_start(stream) + format_.fft_size;
    }
    double delay(const Symbol& symbol) const { return clock_ * symbol.age - symbol.slip; }

    const Eigen::VectorXcf& match_pilots()
    {
        for (Eigen::Index p = 0; p < matched_.size(); ++p) {
            const auto received = spectra_.row(format_.bin(format_.pilot_carriers[p]));
            matched_[p] = expected_.row(p).dot(received);
        }
        return matched_;
    }

    /// The sum of the pilots once the delay is undone, and the same weighted by their slopes.
    std::pair<Complex, Complex> align(const Symbol& symbol) const
    {
        std::pair<Complex, Complex> sums;
        for (Eigen::Index p = 0; p < symbol.pilots.size(); ++p) {
            const double own = slope(format_.pilot_carriers[p]);
            const Complex pilot =
                symbol.pilots[p] * std::polar(1.0F, static_cast<float>(own * delay(symbol)));
            sums.first += pilot;
            sums.second += pilot * (own - centre_);
        }
        return sums;
    }

    double delay_error(const Symbol& symbol) const
    {
        const auto [common, tilt] = align(symbol);
        const double error =
            -(tilt * std::conj(common)).imag() / (std::sqrt(std::norm(common)) * leverage_ + 1e-60);
        // An interference burst must not throw the line.
        return std::clamp(error, -0.5, 0.5);
    }

    /// Undoes each symbol's phase and delay. Returns the remaining offset in radians per sample.
    double correct()
    {
        const int count = static_cast<int>(symbols_.size());
        std::vector<Complex> common;
        Complex advance = 0;
        for (const Symbol& symbol : symbols_) {
            common.push_back(align(symbol).first);
            advance += common.size() > 1 ? common.back() * std::conj(common.end()[-2]) : 0;
        }
        // A few symbols cannot tell the offset better than training did.
        const double turn = count > 2 * phase_reach ? std::arg(advance) : 0;
        std::array<Complex, 2 * phase_reach + 1> weights;
        for (int j = -phase_reach; j <= phase_reach; ++j) {
            weights[j + phase_reach] = std::polar(1.0, -turn * j);
        }
        const int n = format_.fft_size;
        Eigen::ArrayXcf ramp = Eigen::ArrayXcf::Zero(n);
        for (int i = 0; i < count; ++i) {
            Complex mean = 1e-60;
            for (int j = std::max(i - phase_reach, 0); j <= std::min(i + phase_reach, count - 1);
                 ++j) {
                mean += common[j] * weights[j - i + phase_reach];
            }
            const Sample phase(std::conj(mean) / std::sqrt(std::norm(mean)));
            const Sample step = std::polar(1.0F, static_cast<float>(slope(1) * delay(symbols_[i])));
            // ramp[k] = step^k, doubling the known part each time; then the negative carriers.
            ramp[0] = 1;
            for (int known = 1; known < n / 2; known *= 2) {
                const int more = std::min(known, n / 2 - known);
                ramp.segment(known, more) = ramp.head(more) * (ramp[known - 1] * step);
            }
            ramp.tail(n / 2 - 1) = ramp.segment(1, n / 2 - 1).reverse().conjugate();
            ramp *= phase;
            for (int r = 0; r < antennas_; ++r) {
                frame_spectra_.col(i * antennas_ + r).array() *= ramp;
            }
        }
        return turn / format_.symbol_length();
    }

    /// Writes [symbol][carrier][antenna].
    void gather(const std::vector<int>& carriers, Sample* out) const
    {
        const std::size_t antennas = antennas_;
        for (Eigen::Index column = 0; column < frame_spectra_.cols(); ++column) {
            const Sample* spectrum = frame_spectra_.col(column).data();
            Sample* to = out + column / antennas * antennas * carriers.size() + column % antennas;
            for (const int carrier : carriers) {
                std::memcpy(to, spectrum + format_.bin(carrier), sizeof(Sample));
                to += antennas;
            }
        }
    }

    /// The streams trained in turn, so each column has drifted by a different amount.
    std::vector<Sample> channel(double turn) const
    {
        std::vector<Sample> h;
        std::vector<Sample> undo(format_.nt);
        for (const int carrier : format_.data_carriers) {
            for (int t = 0; t < format_.nt; ++t) {
                const double angle =
                    (slope(carrier) * clock_ - turn) * (field_time(t) - training_time());
                undo[t] = std::polar(1.0F, static_cast<float>(angle));
            }
            for (Eigen::Index column = 0; column < frame_.h.cols(); ++column) {
                h.push_back(frame_.h(format_.bin(carrier), column) * undo[column % format_.nt]);
            }
        }
        return h;
    }

    static std::vector<Sample> segments(const std::vector<Sample>& h, const Eigen::MatrixXcf& drift)
    {
        std::vector<Sample> all;
        for (const auto& phasors : drift.colwise()) {
            for (std::size_t i = 0; i < h.size(); ++i) {
                all.push_back(h[i] * phasors[static_cast<Eigen::Index>(i) % drift.rows()]);
            }
        }
        return all;
    }

    const FrameFormat& format_;
    FrontEnd& front_end_;
    const FrameState& frame_;
    int antennas_;
    Eigen::MatrixXcf expected_; ///< (pilot, antenna)
    Eigen::MatrixXcf pilots_;   ///< (pilot * antennas + antenna, symbol)
    Eigen::VectorXcf matched_;
    std::vector<double> strengths_;
    double centre_ = 0;   ///< the pilots' mean slope
    double leverage_ = 0; ///< how strongly they show a delay
    double clock_ = 0;
    Eigen::MatrixXcf spectra_;
    Eigen::MatrixXcf frame_spectra_; ///< (bin, symbol * antennas + antenna)
    std::vector<Symbol> symbols_;
};

} // namespace

TrackedSymbols track_symbols(
    const FrameFormat& format, FrontEnd& front_end, const FrameState& frame, int first, int count)
{
    return Tracker(format, front_end, frame).run(first, count);
}

} // namespace gr::nagmcmc::kernel
