#include "training.h"

#include "frame_search.h"

#include <Eigen/Eigenvalues>

namespace gr::nagmcmc::kernel {

Training::Training(const FrameFormat& format, FrontEnd& front_end)
    : format_(format),
      front_end_(front_end),
      antennas_(front_end.history().antennas()),
      unscramble_(format.fft_size),
      idle_(format.fft_size)
{
    const auto long_symbol = format.long_training_symbol();
    const auto quiet = format.short_training ? format.short_training_symbol() : long_symbol;
    for (int bin = 0; bin < format.fft_size; ++bin) {
        unscramble_[bin] = std::conj(long_symbol[bin]) / static_cast<float>(format.training_gain);
        // Where others can serve, bin 0 is left out: the transmitter's own leakage lands there.
        idle_[bin] = quiet[bin] == Sample(0) && (bin > 0 || !format.short_training) ? 1 : 0;
    }

    // Slepian's sequences: the eigenvectors of the correlation between carriers when echoes are
    // spread evenly over the prefix.
    const std::vector<int> used = format.used_carriers();
    const auto size = static_cast<Eigen::Index>(used.size());
    const double width = (format.prefix + 2.0) / format.fft_size;
    Eigen::MatrixXf correlation(size, size);
    centring_.resize(size);
    for (Eigen::Index i = 0; i < size; ++i) {
        bins_.push_back(format.bin(used[i]));
        centring_[i] = Sample(std::polar(1.0, M_PI * used[i] * format.prefix / format.fft_size));
        for (Eigen::Index j = 0; j < size; ++j) {
            const double x = M_PI * (used[i] - used[j]);
            correlation(i, j) = static_cast<float>(i == j ? width : std::sin(x * width) / x);
        }
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXf> solver(correlation);
    basis_ = solver.eigenvectors();
    concentration_ = solver.eigenvalues();
}

std::optional<FrameState> Training::acquire(Time guess)
{
    FrameState frame;
    frame.start = guess;
    frame.dc.setZero(antennas_);
    double energy = 1e-60;
    for (int r = 0; r < antennas_; ++r) {
        const Sample* field = front_end_.history().at(r, guess);
        energy += LagSums::over(field, format_.long_training_start(format_.nt), 0).energy();
    }
    frame.gain.setConstant(antennas_, static_cast<float>(1 / std::sqrt(energy)));

    // Twice, because the exact start lets the second pass use all of each field.
    measure_frequency(frame);
    measure_dc(frame);
    if (!measure_timing(frame)) {
        return {};
    }
    measure_frequency(frame);
    measure_dc(frame);
    measure_channel(frame);
    smooth(frame);
    return frame;
}

/// How far the carrier turns in `lag` samples, over so many fields in a row.
double Training::repeat_angle(Time start, int count, int lag, int fields) const
{
    std::complex<double> sum = 0;
    for (int field = 0; field < fields; ++field, start += format_.field_length()) {
        for (int r = 0; r < antennas_; ++r) {
            sum += LagSums::over(front_end_.history().at(r, start), count, lag).correlation();
        }
    }
    return std::arg(sum);
}

/// The short field's range is +-2 carrier spacings; the long fields refine it within +-1/2.
void Training::measure_frequency(FrameState& frame) const
{
    const int n = format_.fft_size;
    const Time settled = frame.start + format_.prefix;
    const int count = format_.field_length() - format_.prefix;
    const double coarse =
        format_.short_training ? 4 * repeat_angle(settled, count - n / 4, n / 4, 1) : 0;
    const double fine =
        repeat_angle(settled + format_.long_training_start(0), count - n, n, format_.nt);
    frame.frequency = (coarse + std::remainder(fine - coarse, 2 * M_PI)) / n;
}

/// Undoing the carrier offset turns DC into a tone among the data carriers. It is fitted where
/// the first field is empty, since a plain mean would take in the signal.
void Training::measure_dc(FrameState& frame)
{
    const int n = format_.fft_size;
    Eigen::VectorXcf tone = front_end_.turns(frame.frequency);
    front_end_.transform(tone);
    tone = tone.cwiseProduct(idle_);
    const float weight = 2 * (tone.squaredNorm() + 1e-6F * static_cast<float>(n * n));
    Eigen::VectorXcf remaining = Eigen::VectorXcf::Zero(antennas_);
    for (const int offset : { n / 2, 3 * n / 2 }) {
        front_end_.spectra(frame, offset, first_);
        const Sample phase(std::polar(1.0, frame.frequency * offset));
        for (int r = 0; r < antennas_; ++r) {
            remaining[r] += tone.dot(first_.col(r)) * phase / (weight * frame.gain[r]);
        }
    }
    frame.dc += remaining;
}

/// Moves the start to where the echoes of all antenna pairs cause the least interference.
bool Training::measure_timing(FrameState& frame)
{
    const int n = format_.fft_size;
    const int prefix = format_.prefix;
    Eigen::VectorXf profile = Eigen::VectorXf::Zero(n);
    Eigen::VectorXcf response(n);
    for (int t = 0; t < format_.nt; ++t) {
        // The middle of the field, which tolerates the most error in the guess.
        front_end_.spectra(frame, format_.long_training_start(t) + 3 * n / 4, first_);
        for (int r = 0; r < antennas_; ++r) {
            response = first_.col(r).cwiseProduct(unscramble_).conjugate();
            front_end_.transform(response);
            profile += response.cwiseAbs2();
        }
    }
    // That window is a quarter of an FFT into the symbol, so delay d shows at d - n / 4.
    const auto power = [&](int delay) { return profile[(delay - n / 4 + 2 * n) % n]; };
    int best = 0;
    float least = INFINITY;
    for (int shift = -n / 2 - prefix / 2; shift < n / 2 - prefix / 2; ++shift) {
        float cost = 0;
        for (int off_centre = -n / 2; off_centre < n / 2; ++off_centre) {
            const auto distance = static_cast<float>(std::abs(off_centre));
            const float outside = std::max(distance - static_cast<float>(prefix) / 2, 0.0F);
            // The second term centres a short channel, which leaves room for clock drift.
            cost +=
                power(shift + prefix / 2 + off_centre) * (outside + 1e-3F * distance * distance);
        }
        if (cost < least) {
            least = cost;
            best = shift;
        }
    }
    frame.start += best;
    float within = 0;
    for (int delay = -1; delay <= prefix + 1; ++delay) {
        within += power(best + delay);
    }
    const float by_chance = static_cast<float>(prefix + 3) / static_cast<float>(n);
    return within > (by_chance + 0.3F * (1 - by_chance)) * profile.sum();
}

/// Each field holds its symbol twice: their mean is the channel, their difference the noise.
void Training::measure_channel(FrameState& frame)
{
    const int n = format_.fft_size;
    const int nt = format_.nt;
    frame.h.resize(n, antennas_ * nt);
    Eigen::ArrayXf noise = Eigen::ArrayXf::Zero(antennas_);
    for (int t = 0; t < nt; ++t) {
        front_end_.spectra(frame, format_.long_training_start(t) + n / 2, first_);
        front_end_.spectra(frame, format_.long_training_start(t) + 3 * n / 2, second_);
        for (int r = 0; r < antennas_; ++r) {
            frame.h.col(r * nt + t) =
                (first_.col(r) + second_.col(r)).cwiseProduct(unscramble_) / 2;
            for (const int bin : bins_) {
                noise[r] += std::norm(first_(bin, r) - second_(bin, r));
            }
        }
    }
    noise /= static_cast<float>(2 * bins_.size() * nt);
    // The floors stand for rounding, and keep a dead antenna from counting as a noiseless one.
    const float signal = frame.h.squaredNorm() / static_cast<float>(bins_.size() * antennas_);
    noise = noise.max(1e-3F * noise.mean()).max(1e-7F * signal + 1e-30F);
    frame.noise_var = noise.mean();
    frame.error_var = frame.noise_var / (2 * format_.training_gain * format_.training_gain);
    for (int r = 0; r < antennas_; ++r) {
        const float gain = std::sqrt(noise.mean() / noise[r]);
        frame.gain[r] *= gain;
        frame.h.middleCols(r * nt, nt) *= gain;
    }
}

/// A Wiener filter whose powers are measured, over all antenna pairs, and not assumed. So it
/// removes nothing that stands clear of the noise, such as the ripple of a radio's filters.
void Training::smooth(FrameState& frame) const
{
    const Eigen::MatrixXcf centred = centring_.asDiagonal() * frame.h(bins_, Eigen::all);
    Eigen::MatrixXcf parts = basis_.transpose() * centred;
    const auto error = static_cast<float>(frame.error_var);
    const float chance = 1 + 4 / std::sqrt(static_cast<float>(parts.cols()));
    double kept = 0;
    for (Eigen::Index i = 0; i < parts.rows(); ++i) {
        const float power = parts.row(i).cwiseAbs2().mean();
        const bool signal = power > error * (concentration_[i] > 0.01F ? 1 : chance);
        const float gain = signal ? 1 - error / power : 0;
        parts.row(i) *= gain;
        kept += gain;
    }
    frame.h(bins_, Eigen::all) = centring_.conjugate().asDiagonal() * (basis_ * parts);
    frame.error_var *= kept / static_cast<double>(parts.rows());
}

} // namespace gr::nagmcmc::kernel
