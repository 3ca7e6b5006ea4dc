// The detection problem as every algorithm sees it: real-valued, normalised, and in levels.
//
// Dimension k is the I or Q axis of a stream (I alone for BPSK) and takes a level u[k] from
// 0 up. The cost |y - Hx|^2 / (trace(H^H H) / nt) is then u^T G u - 2 b^T u + energy.
#pragma once

#include "detection/shape.h"
#include "numerics/matrix.h"

namespace gr::nagmcmc::kernel {

/// The part of the problem that depends on the channel alone.
class Model {
public:
    /// Noise is taken as no weaker than this, 100 dB below a stream, to keep LLRs finite.
    static constexpr double least_noise = 1e-10;
    static constexpr double most_noise = 1e20;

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
    /// The level at which each dimension's symbol is zero.
    const Vector<double>& centre() const { return centre_; }
    /// The b of y = 0.
    const Vector<double>& bias() const { return bias_; }
    /// A ridge that makes G invertible and changes no cost visibly.
    double least_ridge(int dim) const { return 1e-13 * gram_[dim][dim] + 1e-16; }

private:
    void fill_channel(const Sample* h);

    Shape shape_;
    bool silent_ = true;
    double gain_ = 1;
    double noise_ = 1;
    Matrix<double> channel_;
    Matrix<double> gram_;
    Vector<double> spacing_; ///< by stream
    Vector<double> centre_;
    Vector<double> bias_;
};

/// A vector's prior LLRs, and the cost that they add to each level.
class Prior {
public:
    /// A larger LLR is cut to this, since it would only drown the other costs in rounding.
    static constexpr float certain = 1000;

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
