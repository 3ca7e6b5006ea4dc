#pragma once

#include <gnuradio/nagmcmc/kernel/frame_format.h>

#include "sample_history.h"

#include <Eigen/Core>

namespace gr::nagmcmc::kernel {

/// What training has shown of one frame.
struct FrameState {
    Time start = 0;       ///< such that the channel's echoes fall within the prefix
    double frequency = 0; ///< the carrier offset in radians per sample
    Eigen::VectorXcf dc;  ///< by antenna
    /// By antenna: brings signals near 1, and the noise of all antennas to the same level.
    Eigen::VectorXf gain;
    Eigen::MatrixXcf h;   ///< (bin, antenna * nt + stream), after `gain`
    double noise_var = 0; ///< on a carrier, after `gain`
    double error_var = 0; ///< of an entry of h
};

/// Takes the FFT of a frame's samples, less their DC and carrier offsets.
class FrontEnd {
public:
    FrontEnd(const SampleHistory& history, int fft_size, Transform fft)
        : history_(history), fft_(std::move(fft)), turns_(fft_size)
    {
    }

    const SampleHistory& history() const { return history_; }
    void transform(Eigen::VectorXcf& values) const { fft_(values.data(), values.data()); }

    /// exp(-j frequency n) for the samples n of one FFT.
    const Eigen::VectorXcf& turns(double frequency)
    {
        if (frequency != frequency_) {
            frequency_ = frequency;
            const std::complex<double> step = std::polar(1.0, -frequency);
            std::complex<double> turn = 1;
            for (Sample& entry : turns_) {
                entry = Sample(turn);
                turn *= step;
            }
        }
        return turns_;
    }

    /// Writes (bin, antenna) for the window that starts `offset` samples into the frame.
    void spectra(const FrameState& frame, Time offset, Eigen::MatrixXcf& out)
    {
        const Eigen::Index size = turns(frame.frequency).size();
        const Sample phase(std::polar(1.0, -frame.frequency * static_cast<double>(offset)));
        out.resize(size, history_.antennas());
        for (int r = 0; r < history_.antennas(); ++r) {
            const Eigen::Map<const Eigen::ArrayXcf> samples(history_.at(r, frame.start + offset),
                                                            size);
            out.col(r) = (samples - frame.dc[r]) * turns_.array() * (phase * frame.gain[r]);
            fft_(out.col(r).data(), out.col(r).data());
        }
    }

private:
    const SampleHistory& history_;
    Transform fft_;
    double frequency_ = NAN;
    Eigen::VectorXcf turns_;
};

} // namespace gr::nagmcmc::kernel
