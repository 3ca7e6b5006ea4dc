#pragma once

#include <gnuradio/nagmcmc/kernel/frame_format.h>

#include <Eigen/Core>

namespace gr::nagmcmc::kernel {

/// The used carriers as the rows of a matrix: first the data carriers, then the pilots.
struct Carriers {
    explicit Carriers(const FrameFormat& format);

    /// exp(j slope * delay) for each row, which undoes a delay of so many samples.
    Eigen::ArrayXcf advance(double delay) const;
    /// The used rows of (bin, antenna).
    Eigen::MatrixXcf pick(const Eigen::MatrixXcf& spectra) const
    {
        return spectra(bins, Eigen::indexing::all);
    }

    int fft_size;
    Eigen::Index data;             ///< the number of data carriers
    Eigen::Index pilots;           ///< and of pilots
    Eigen::Index count;            ///< and of both
    std::vector<int> numbers;      ///< by row, counted from DC
    std::vector<int> bins;         ///< by row
    std::vector<int> mirrors;      ///< by row: the row of the opposite carrier, or -1
    std::vector<int> by_frequency; ///< the rows in ascending order
    std::vector<int> unused_bins;  ///< all but DC
    Eigen::ArrayXf slopes;         ///< the phase that a delay of one sample takes from each row
    Eigen::ArrayXcf centring;      ///< moves the middle of the prefix to delay 0
    Eigen::VectorXcf pilot_values;

    /// Orthonormal columns. The last ones span the centred channels whose echoes fit the prefix.
    Eigen::MatrixXf basis;
    Eigen::VectorXf
        concentration;    ///< the share of each column's energy that lies within the prefix
    Eigen::Index outside; ///< so many first columns hold next to nothing of such a channel
};

} // namespace gr::nagmcmc::kernel
