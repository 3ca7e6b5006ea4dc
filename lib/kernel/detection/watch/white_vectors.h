#pragma once

#include "kept_vectors.h"

namespace gr::nagmcmc::kernel {

/// A way to read H other than as it was given.
struct Reading {
    bool transposed = false; ///< column by column
    bool conjugated = false;
    std::complex<float> gain = 1;
};

/// Kept vectors made ready for judging: finite, in white noise, and with neither H nor y all zeros.
struct WhiteVectors {
    /// Takes up to `most` vectors, evenly spread.
    WhiteVectors(const KeptVectors& kept, std::size_t most, Reading reading = {});

    std::size_t size() const { return noise.size(); }
    /// A tiny stated noise is a common way to say that there is none.
    bool noiseless() const { return noise[0] < 1e-6 * signal[0]; }
    /// The mean power of y over what H alone would give. Noise can only raise it above 1.
    double power_ratio() const;

    int nt;
    int nr;
    std::vector<Sample> h;
    std::vector<Sample> y;
    std::vector<double> signal; ///< the power that H leads one to expect on an antenna
    std::vector<double> floor;  ///< the least noise that the detectors tell from none
    std::vector<double> noise;  ///< as stated, and at least `floor`
};

} // namespace gr::nagmcmc::kernel
