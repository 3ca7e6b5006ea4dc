// The detection problem as every algorithm sees it: real-valued, normalised, and in levels.
//
// Dimension k is the I or Q axis of a stream (I alone for BPSK) and takes a level u[k] from
// 0 to top(). The cost |y - Hx|^2 / (trace(H^H H) / nt) is then u^T G u - 2 b^T u + energy.
#pragma once

#include <gnuradio/nagmcmc/kernel/detector.h>

#include "numerics/matrix.h"

#include <limits>

namespace gr::nagmcmc::kernel {

constexpr float no_cost = std::numeric_limits<float>::infinity();
constexpr int max_levels = 32;

struct Shape {
    Shape(int streams, int antennas, const Constellation& constellation);

    int nt;
    int nr;
    int axes; ///< dimensions per stream
    int dims;
    int axis_bits; ///< bits per dimension
    int levels;
    double spacing; ///< between levels, in symbol units
    std::complex<double> rotation;

    int bits() const { return dims * axis_bits; }
    float top() const { return static_cast<float>(levels - 1); }
    double centre() const { return (levels - 1) / 2.0; }
    /// Of a level drawn uniformly.
    double variance() const { return (levels * levels - 1) / 12.0; }
    /// Bit `bit` of a level's Gray label; bit 0 is sent first.
    int label(int level, int bit) const
    {
        return ((level ^ (level >> 1)) >> (axis_bits - 1 - bit)) & 1;
    }
};

/// The part of the problem that depends on the channel alone.
class Model {
public:
    /// Noise is taken as no weaker than this, 100 dB below a stream, to keep LLRs finite.
    static constexpr double least_noise = 1e-10;

    explicit Model(const Shape& shape);

    /// False if H is not finite.
    bool set(const Sample* h, double noise_var);

    const Shape& shape() const { return shape_; }
    /// H is all zeros, so y says nothing.
    bool silent() const { return silent_; }
    /// The factor that normalises y.
    double gain() const { return gain_; }
    /// The noise variance in units of cost: the likelihood is exp(-cost / noise).
    double noise() const { return noise_; }
    /// 2 nr x dims: what one level of each dimension adds to the normalised y.
    const Matrix<double>& channel() const { return channel_; }
    const Matrix<double>& gram() const { return gram_; }
    /// The b of y = 0.
    const Vector<double>& bias() const { return bias_; }
    /// A ridge that makes G invertible and changes no cost visibly.
    double least_ridge(int dim) const { return 1e-13 * gram_[dim][dim] + 1e-16; }

private:
    Shape shape_;
    bool silent_ = true;
    double gain_ = 1;
    double noise_ = 1;
    Matrix<double> channel_;
    Matrix<double> gram_;
    Vector<double> centre_;
    Vector<double> bias_;
};

/// A vector's prior LLRs, and the cost that they add to each level.
class Prior {
public:
    explicit Prior(const Shape& shape);

    /// `llr` may be null.
    void set(const Model& model, const float* llr);

    explicit operator bool() const { return present_; }
    /// Zero without a prior.
    float llr(int bit) const { return llr_[bit]; }
    /// By level; the likeliest level costs nothing.
    const float* cost(int dim) const { return cost_[dim]; }

private:
    bool present_ = false;
    Vector<float> llr_;
    Matrix<float> cost_;
};

/// The part of the problem that depends on one received vector.
struct Observation {
    explicit Observation(const Shape& shape);

    void set(const Model& model, const Sample* y, const float* prior_llr);

    Vector<double> matched; ///< b
    double energy = 0;
    /// Picks this vector's random draws. It hashes the signs of H^H y, which neither a gain
    /// nor rounding changes, so no counter has to follow vectors through batches and threads.
    std::uint64_t key = 0;
    Prior prior;

private:
    Vector<double> received_;
};

} // namespace gr::nagmcmc::kernel
