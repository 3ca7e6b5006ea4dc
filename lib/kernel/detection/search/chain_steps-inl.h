// The steps that the Markov chain detectors are made of, with one chain in each SIMD lane.
// Equation names are those of the paper's source.
#if defined(NAGMCMC_CHAIN_STEPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_CHAIN_STEPS_INL_H
#undef NAGMCMC_CHAIN_STEPS_INL_H
#else
#define NAGMCMC_CHAIN_STEPS_INL_H
#endif

#include "detection/option_reader.h"
#include "detection/prepare/model.h"
#include "numerics/arguments.h"
#include "numerics/dense.h"
#include "numerics/panels-inl.h"
#include "random_pool.h"

#include <cmath>
#include <complex>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// The state of as many chains as there are lanes.
struct Chains {
    Chains(int first_sampler, int samplers, int dims)
        : group(first_sampler / group_size),
          lane(first_sampler % group_size),
          used(std::min(lanes, samplers - first_sampler)),
          storage(5, dims),
          x(storage[0]),
          velocity(storage[1]),
          z(storage[2]),
          ahead(storage[3]),
          next(storage[4])
    {
    }

    /// Hides the lanes past the last sampler.
    HWY_INLINE Floats mask(Floats sample_cost) const
    {
        return hn::IfThenElse(hn::FirstN(df, used), sample_cost, splat(no_cost));
    }

    int group;
    int lane; ///< within the group
    int used;
    LanesArray storage;
    Lanes x;
    Lanes velocity;
    Lanes z;                         ///< where the descent has come to
    Lanes ahead;                     ///< the descent's look-ahead point p
    Lanes next;                      ///< room for the next p
    std::array<float, lanes> cost{}; ///< of x
    std::array<float, lanes> step{}; ///< gamma
    std::array<float, lanes> best{}; ///< the least cost that each chain has met
};

inline std::vector<Chains> make_chains(int samplers, int dims)
{
    std::vector<Chains> chains;
    for (int first = 0; first < samplers; first += lanes) {
        chains.emplace_back(first, samplers, dims);
    }
    return chains;
}

/// The cost as |U u - U^-T b|^2 + constant, with G = U^T U: half the work of u^T G u, and no
/// cancellation between large terms.
class Residual {
public:
    explicit Residual(const Model& model)
        : model_(model),
          n_(model.shape().dims),
          cholesky_(n_),
          upper_(n_, n_),
          scratch_(n_),
          offset_(n_)
    {
    }

    void prepare()
    {
        for (int k = 0; k < n_; ++k) {
            scratch_[k] = model_.least_ridge(k);
        }
        cholesky_.factor(model_.gram(), scratch_.data());
        upper_.fill(
            [&](int row, int column) { return cholesky_.upper()[std::min(row, n_ - 1)][column]; });
    }

    void observe(const Observation& observation)
    {
        cholesky_.half_solve(observation.matched.data(), scratch_.data());
        double constant = observation.energy;
        for (int k = 0; k < n_; ++k) {
            offset_[k] = static_cast<float>(-scratch_[k]);
            constant -= scratch_[k] * scratch_[k];
        }
        constant_ = static_cast<float>(std::max(constant, 0.0));
    }

    HWY_INLINE Floats cost(Lanes x) const
    {
        Floats sum[2] = { splat(constant_), hn::Zero(df) };
        upper_.multiply<true>(x, offset_.data(), [&](Index row, Floats error) HWY_ATTR {
            sum[row % 2] = hn::MulAdd(error, error, sum[row % 2]);
        });
        return sum[0] + sum[1];
    }

    /// Of G.
    Cholesky& cholesky() { return cholesky_; }

private:
    const Model& model_;
    int n_;
    Cholesky cholesky_;
    Panels upper_;
    Vector<double> scratch_;
    Vector<float> offset_;
    float constant_ = 0;
};

/// Nesterov's accelerated gradient descent with a learning rate per dimension.
class Nesterov {
public:
    Nesterov(const Model& model, double momentum)
        : model_(model),
          n_(model.shape().dims),
          momentum_(static_cast<float>(momentum)),
          rate_(n_),
          step_(n_, n_),
          offset_(n_)
    {
    }

    /// rate(k) is the learning rate tau of dimension k.
    template <class Rate>
    void prepare(const Rate& rate)
    {
        for (int k = 0; k < n_; ++k) {
            rate_[k] = rate(k);
        }
        // p + tau H^H (y - H p) = (I - tau G) p + tau b
        step_.fill([&](int row, int column) {
            return (row == column ? 1 : 0) - rate_[row] * model_.gram()[column][row];
        });
    }

    void observe(const Observation& observation)
    {
        for (int k = 0; k < n_; ++k) {
            offset_[k] = static_cast<float>(rate_[k] * observation.matched[k]);
        }
    }

    /// Sets z = x, ready for the first descent.
    HWY_INLINE void start(const Chains& chains) const
    {
        const Lanes x = chains.x;
        const Lanes z = chains.z;
        const Lanes velocity = chains.velocity;
        const Lanes ahead = chains.ahead;
        for (int k = 0; k < n_; ++k) {
            z.set(k, x[k]);
            ahead.set(k, hn::MulAdd(splat(momentum_), velocity[k], x[k]));
        }
    }

    /// One descent. shape(k, z[k]) sees each new element, and returns the value to keep.
    /// Stores are scarce, so only the last descent before a walk writes the velocity.
    template <bool Last, class Shaper>
    HWY_INLINE void descend(Chains& chains, const Shaper& shape)
    {
        const Lanes z = chains.z;
        const Lanes velocity = chains.velocity;
        const Lanes ahead = chains.ahead;
        const Lanes next = chains.next;
        std::swap(chains.ahead, chains.next);
        const Floats momentum = splat(momentum_);
        step_.multiply(ahead, offset_.data(), [&](Index k, Floats value) HWY_ATTR {
            value = shape(k, value);
            const Floats change = value - z[k];
            z.set(k, value);
            if constexpr (Last) {
                velocity.set(k, change);
            } else {
                next.set(k, hn::MulAdd(momentum, change, value));
            }
        });
    }

private:
    const Model& model_;
    int n_;
    float momentum_;
    Vector<double> rate_;
    Panels step_;
    Vector<float> offset_;
};

/// The highest level of each dimension, padded like the rows of Panels.
inline Vector<float> tops(const Shape& shape)
{
    Vector<float> top(shape.dims);
    for (int k = 0; k < shape.dims; ++k) {
        top[k] = shape.axes[k].top();
    }
    return top;
}

/// The random walk and the QAM mapping after it: Q(z + gamma M w). Until M is set, it is the
/// identity.
class RandomWalk {
public:
    /// `inputs` is the length of w.
    RandomWalk(const Shape& shape, int inputs)
        : shape_(shape),
          inputs_(inputs),
          beta_(static_cast<float>(std::cbrt(8.0 / shape.nt))),
          matrix_(shape.dims, inputs),
          factor_(inputs, shape.dims),
          order_(shape.dims),
          scale_(shape.dims),
          noise_(1, inputs),
          top_(tops(shape))
    {
        double squares = 0;
        for (const Stream& stream : shape.streams) {
            squares += stream.spacing * stream.spacing / shape.nt;
        }
        to_levels_ = static_cast<float>(1 / (shape.nr * squares));
    }

    /// M is the lower Cholesky factor of the inverse of the factored matrix, with unit rows.
    void set_covariance(Cholesky& cholesky)
    {
        cholesky.factor_inverse(false, factor_, order_);
        for (int k = 0; k < shape_.dims; ++k) {
            scale_[k] = 1 / std::sqrt(cholesky.inverse_diagonal()[k]);
        }
        set_matrix([&](int row, int column) { return factor_[column][row] * scale_[row]; });
    }

    /// M = H^-1 = G^-1 H^T, with its columns scaled to unit norm. `cholesky` is that of G, whose
    /// ridge keeps M finite when H is singular.
    void set_inverse(const Model& model, Cholesky& cholesky)
    {
        for (int column = 0; column < inputs_; column += 2) {
            double* in_phase = factor_[column];
            double* quadrature = factor_[column + 1];
            cholesky.solve(model.channel()[column], in_phase);
            if (shape_.dims == shape_.nt) {
                cholesky.solve(model.channel()[column + 1], quadrature);
            } else {
                // With complex symbols, an antenna's Q column is its I column times j.
                for (int k = 0; k < shape_.dims; k += 2) {
                    quadrature[k] = -in_phase[k + 1];
                    quadrature[k + 1] = in_phase[k];
                }
            }
            normalise(in_phase, quadrature);
        }
        set_matrix([&](int row, int column) { return factor_[column][row]; });
    }

    /// gamma = max(d_qam, |r| / sqrt(nr)) beta, in levels.
    HWY_INLINE Floats step_size(Floats cost) const
    {
        return hn::Max(splat(0.5F), hn::Sqrt(cost * splat(to_levels_))) * splat(beta_);
    }

    /// `normal` points at this lane's column in a slice of Draws.
    HWY_INLINE void propose(Lanes z, Floats step, const float* normal, Lanes proposal)
    {
        const Lanes w = noise_[0];
        for (int k = 0; k < inputs_; ++k, normal += group_size) {
            w.set(k, load(normal));
        }
        const auto move = [&](Index k, Floats direction) HWY_ATTR {
            proposal.set(k,
                         nearest_level(hn::MulAdd(step, direction, z[k]), splat(top_.data()[k])));
        };
        if (identity_) {
            for (int k = 0; k < shape_.dims; ++k) {
                move(k, w[k]);
            }
        } else {
            matrix_.multiply(w, nullptr, move);
        }
    }

private:
    /// Gives a complex column of M unit norm, and a phase that does not depend on that of H. Any
    /// phase gives the same walk, since w is circular, but a common gain must change no decision.
    void normalise(double* in_phase, double* quadrature) const
    {
        const auto entry = [&](int k) { return std::complex(in_phase[k], -quadrature[k]); };
        std::complex<double> reference = 1e-30;
        double energy = 1e-60;
        for (int stream = 0; stream < shape_.nt; ++stream) {
            const auto value = entry(stream * shape_.streams[0].axes);
            reference += value * (1.0 / (stream + 1)); // unequal, so that they seldom cancel
            energy += std::norm(value);
        }
        const auto turn = std::conj(reference) / std::sqrt(std::norm(reference) * energy);
        for (int k = 0; k < shape_.dims; ++k) {
            const auto value = entry(k) * turn;
            in_phase[k] = value.real();
            quadrature[k] = -value.imag();
        }
    }

    template <class Entry>
    void set_matrix(const Entry& entry)
    {
        matrix_.fill(entry);
        identity_ = false;
    }

    const Shape shape_;
    int inputs_;
    float beta_;
    bool identity_ = true;
    Panels matrix_;
    Matrix<double> factor_;
    std::vector<int> order_;
    Vector<double> scale_;
    LanesArray noise_;
    Vector<float> top_;
    float to_levels_; ///< from a cost to the squared error of one axis
};

/// Whether the option `walk` asks for the inverse of H.
inline bool walks_by_inverse(const OptionReader& options, const Shape& shape)
{
    const bool square = shape.nt == shape.nr;
    if (options.choice("walk") == "inverse" && !square) {
        reject("walk='inverse' needs nt == nr");
    }
    return square && options.choice("walk") != "cholesky";
}

/// The Metropolis test: a chain moves if exp(-rise / temperature) >= uniform.
HWY_INLINE Mask accepts(Floats rise, Floats temperature, const float* uniform)
{
    return rise <= hn::Neg(temperature) * hn::Log(df, load(uniform));
}

/// Copies the lanes of `from` that `mask` selects.
HWY_INLINE void copy_lanes(Mask mask, Lanes from, Lanes to, int rows)
{
    for (int k = 0; k < rows; ++k) {
        to.set(k, hn::IfThenElse(mask, from[k], to[k]));
    }
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
