#pragma once

#include <gnuradio/nagmcmc/kernel/detector.h>

#include <limits>

namespace gr::nagmcmc::kernel {

constexpr float no_cost = std::numeric_limits<float>::infinity();
constexpr int max_levels = 32;

/// A real dimension of the search: the I or Q axis of a stream. It takes a level from 0 to top().
struct Axis {
    int bits;
    int levels;
    int first_bit; ///< among the vector's bits

    float top() const { return static_cast<float>(levels - 1); }
    double centre() const { return (levels - 1) / 2.0; }
    /// Of a level drawn uniformly.
    double variance() const { return (levels * levels - 1) / 12.0; }
    /// Bit `bit` of a level's Gray label; bit 0 is sent first.
    int label(int level, int bit) const { return ((level ^ (level >> 1)) >> (bits - 1 - bit)) & 1; }
};

struct Stream {
    int axes; ///< 1 for BPSK, else 2
    int first_dim;
    double spacing; ///< between levels, in symbol units
    std::complex<double> rotation;
};

/// The sizes of a detection problem. Algorithms number and sign their bits as 802.11 does.
struct Shape {
    Shape(int antennas, const Modulation& modulation);

    /// A stream's I axis, which its Q axis equals but for `first_bit`.
    const Axis& axis_of(int stream) const { return axes[streams[stream].first_dim]; }
    /// No stream is BPSK, so that axes 2t and 2t + 1 are those of stream t.
    bool paired() const { return dims == 2 * nt; }

    int nt;
    int nr;
    int dims = 0;
    int bits;
    bool uniform;  ///< all streams have one order
    Axis widest{}; ///< an axis with the most levels
    std::vector<Stream> streams;
    std::vector<Axis> axes;
    bool inverted;             ///< the user's labels are the inverse of 802.11's
    std::vector<int> position; ///< the user's index of each bit
};

} // namespace gr::nagmcmc::kernel
