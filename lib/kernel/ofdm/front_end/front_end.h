#pragma once

#include "frame_state.h"

namespace gr::nagmcmc::kernel {

/// Holds a copy of a frame's samples, cleans it, and takes its FFTs.
class FrontEnd {
public:
    FrontEnd(const SampleHistory& history, int fft_size, Transform fft);

    /// Takes the samples from the frame's idle time up to `end`, and takes out its receive images
    /// and its tones. The frame's tones are fitted anew. Of a long frame it holds one piece at a
    /// time, so the history must keep the rest.
    void load(FrameState& frame, Time end);

    /// Gives all antennas the gain that brings the energy of the frame's first samples to 1.
    void level(FrameState& frame, int samples) const;

    int antennas() const { return history_.antennas(); }
    Time end() const { return end_; }
    /// `count` samples of the first piece from `time` on, as (sample, antenna).
    auto samples(Time time, Eigen::Index count) const
    {
        return samples_.middleRows(time - first_, count);
    }
    void transform(Sample* values) const { fft_(values, values); }

    /// One FFT's samples.
    struct Window {
        Time offset;            ///< from the frame's start
        double extra = 0;       ///< a frequency to undo besides the frame's own
        double pivot = 0;       ///< the offset at which `extra` has no phase
        bool conjugate = false; ///< takes the samples' conjugates, which a receive image is made of
    };
    /// Writes (bin, antenna), less the DC and carrier offsets, and times the gains.
    void plain_spectra(const FrameState& frame, const Window& window, Eigen::MatrixXcf& out);
    /// The same behind the frame's whitener.
    void spectra(const FrameState& frame, const Window& window, Eigen::MatrixXcf& out);

private:
    Time piece_start(Time piece) const { return start_ + (end_ - start_) * piece / pieces_; }
    void load_piece(const FrameState& frame, Time piece);
    void remove_tones(const FrameState& frame, std::vector<Tone>& tones);

    const SampleHistory& history_;
    int fft_size_;
    Transform fft_;
    Time start_ = 0;
    Time end_ = 0;
    Time pieces_ = 1;
    std::vector<std::vector<Tone>> tones_; ///< by piece: where its fits start
    Time first_ = 0;                       ///< of samples_
    Eigen::MatrixXcf samples_;
    Eigen::VectorXd frequencies_; ///< by antenna: what its column of turns_ undoes
    Eigen::MatrixXcf turns_;
};

} // namespace gr::nagmcmc::kernel
