#include "front_end.h"

#include "ofdm/search/lag_sums.h"
#include "phasors.h"
#include "sample_loops.h"

#include <Eigen/LU>

namespace gr::nagmcmc::kernel {

FrontEnd::FrontEnd(const SampleHistory& history, int fft_size, Transform fft)
    : history_(history),
      fft_size_(fft_size),
      fft_(std::move(fft)),
      frequencies_(Eigen::VectorXd::Constant(history.antennas(), NAN)),
      turns_(fft_size, history.antennas())
{
}

void FrontEnd::load(FrameState& frame, Time end)
{
    // Pieces of 2 MB hold the usual frames whole. Each must be long enough to fit a tone to.
    constexpr Time piece_values = 1 << 18;
    constexpr Time least_ffts = 128;
    const Time longest = std::max(piece_values / antennas(), least_ffts * fft_size_);
    start_ = std::min(frame.idle_from, frame.start - fft_size_);
    end_ = end;
    pieces_ = (end_ - start_ + longest - 1) / longest;
    tones_.assign(pieces_ + 1, frame.tones);
    load_piece(frame, 0);
    frame.tones = tones_[1];
}

void FrontEnd::level(FrameState& frame, int samples) const
{
    double energy = 1e-60;
    for (int r = 0; r < antennas(); ++r) {
        energy += LagSums::over(&samples_(frame.start - first_, r), samples, 0).energy();
    }
    frame.gain.setConstant(antennas(), static_cast<float>(1 / std::sqrt(energy)));
}

void FrontEnd::load_piece(const FrameState& frame, Time piece)
{
    // Pieces overlap by an FFT, so that every window lies within one.
    first_ = piece_start(piece);
    history_.copy(first_, std::min(piece_start(piece + 1) + fft_size_, end_), samples_);
    for (int r = 0; r < antennas(); ++r) {
        if (const Sample image = frame.rx_images[r]; image != Sample(0)) {
            samples_.col(r).array() -= image * (samples_.col(r).array() - frame.dc[r]).conjugate();
        }
    }
    if (frame.tones.empty()) {
        return;
    }
    // An interferer would disturb the fit, so that is made behind the whitener.
    Eigen::MatrixXcf mix = frame.whitener;
    if (mix.size() > 0 && frame.gain.size() > 0) {
        mix *= (frame.gain / frame.gain.mean()).asDiagonal();
    }
    if (mix.size() > 0) {
        samples_ *= mix.transpose();
    }
    remove_tones(frame, tones_[piece + 1] = tones_[piece]);
    if (mix.size() > 0) {
        samples_ *= mix.inverse().transpose();
    }
}

void FrontEnd::remove_tones(const FrameState& frame, std::vector<Tone>& tones)
{
    // A real tone keeps its frequency and phase only for so long.
    constexpr Eigen::Index steady_ffts = 128;
    const Eigen::Index longest = steady_ffts * fft_size_;
    const Eigen::Index parts = (samples_.rows() + longest - 1) / longest;
    constexpr double search_error = 0.2; // radians per FFT, in the frequency that the search found
    const double range = search_error / fft_size_;
    for (Tone& tone : tones) {
        for (Eigen::Index i = 0; i < parts; ++i) {
            const Eigen::Index first = samples_.rows() * i / parts;
            auto part = samples_.middleRows(first, samples_.rows() * (i + 1) / parts - first);
            if (frame.antenna_offsets.isZero(0)) {
                tone = remove_tone(part, tone.frequency, range);
                continue;
            }
            // Receivers with their own oscillators each see the tone at another frequency.
            const double apart =
                frame.antenna_offsets.maxCoeff() - frame.antenna_offsets.minCoeff();
            for (int r = 0; r < antennas(); ++r) {
                remove_tone(part.middleCols(r, 1), tone.frequency, range + apart);
            }
        }
    }
}

void FrontEnd::plain_spectra(const FrameState& frame, const Window& window, Eigen::MatrixXcf& out)
{
    const Time time = frame.start + window.offset;
    if (time < first_ || time + fft_size_ > first_ + samples_.rows()) {
        load_piece(frame, ((time - start_ + 1) * pieces_ - 1) / (end_ - start_));
    }
    out.resize(fft_size_, antennas());
    const auto offset = static_cast<double>(window.offset);
    Sample phase;
    for (int r = 0; r < antennas(); ++r) {
        const double frequency = frame.frequency + frame.antenna_offsets[r] + window.extra;
        const bool as_before = r > 0 && frequency == frequencies_[r - 1];
        if (frequency != frequencies_[r]) {
            frequencies_[r] = frequency;
            turns_.col(r) = as_before ? turns_.col(r - 1) : phasors(-frequency, fft_size_);
        }
        if (!as_before) {
            phase = Sample(std::polar(1.0, window.extra * window.pivot - frequency * offset));
        }
        derotate(&samples_(time - first_, r),
                 frame.dc[r],
                 window.conjugate,
                 turns_.col(r).data(),
                 phase * frame.gain[r],
                 fft_size_,
                 out.col(r).data());
        transform(out.col(r).data());
    }
}

void FrontEnd::spectra(const FrameState& frame, const Window& window, Eigen::MatrixXcf& out)
{
    plain_spectra(frame, window, out);
    if (frame.whitener.size() > 0) {
        out = out.lazyProduct(frame.whitener.transpose()).eval();
    }
}

} // namespace gr::nagmcmc::kernel
