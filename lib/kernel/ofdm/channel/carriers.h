#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

#include <Eigen/Core>

namespace gr::nagmcmc::kernel {

/// The used carriers as the rows of a matrix: first the data carriers, then the pilots.
struct Carriers {
    /// Carriers are counted from DC, and `prefix` is the cyclic prefix in samples.
    struct Plan {
        int fft_size;
        int prefix;
        std::vector<int> data;
        std::vector<int> pilots;
        std::vector<Sample> pilot_values;
    };
    explicit Carriers(const Plan& plan);

    /// Whether echoes within the prefix give this column of `basis` a part worth keeping.
    bool holds_short_echoes(Eigen::Index column) const { return concentration[column] > 0.01F; }
    int symbol_length() const { return fft_size + prefix; }

    /// exp(j slope * delay) for each row, which undoes a delay of so many samples.
    Eigen::ArrayXcf advance(double delay) const;
    /// The used rows of (bin, antenna).
    Eigen::MatrixXcf pick(const Eigen::MatrixXcf& spectra) const
    {
        return spectra(bins, Eigen::indexing::all);
    }

    int fft_size;
    int prefix;
    Eigen::Index data;                ///< the number of data carriers
    Eigen::Index pilots;              ///< and of pilots
    Eigen::Index count;               ///< and of both
    std::vector<int> numbers;         ///< by row, counted from DC
    std::vector<int> bins;            ///< by row
    std::vector<int> mirrors;         ///< by row: the row of the opposite carrier, or -1
    std::vector<int> by_frequency;    ///< the rows in ascending order
    std::vector<int> unused_bins;     ///< all but DC
    Eigen::ArrayXf slopes;            ///< the phase that a delay of one sample takes from each row
    std::vector<float> padded_slopes; ///< the same, with zeros up to whole SIMD registers
    Eigen::ArrayXcf centring;         ///< moves the middle of the prefix to delay 0
    Eigen::VectorXcf pilot_values;

    /// Orthonormal columns. The last ones span the centred channels whose echoes fit the prefix.
    Eigen::MatrixXf basis;
    Eigen::VectorXf concentration; ///< by column: the share of its energy within the prefix
    Eigen::Index outside;          ///< so many first columns hold next to nothing of such a channel
};

} // namespace gr::nagmcmc::kernel
