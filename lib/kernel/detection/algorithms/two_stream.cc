// Exact max-log for one or two streams, with one received vector in each SIMD lane.
// Given one stream's symbol, the other's best symbol is found by slicing. So trying every
// symbol of a stream gives that stream's exact LLRs.
#include "detection/algorithm.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/algorithms/two_stream.cc"
#include <hwy/foreach_target.h>

#include "numerics/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

class TwoStream final : public Algorithm {
public:
    TwoStream(const Model& model, float clip)
        : model_(model),
          shape_(model.shape()),
          clip_(clip),
          filters_(8, 2 * shape_.nr),
          prior_(shape_),
          received_(1, 2 * shape_.nr),
          prior_costs_(4, shape_.levels),
          level_costs_(4, shape_.levels),
          llr_(2, shape_.bits())
    {
    }

    bool prepare() override
    {
        for (int stream = 0; stream < shape_.nt; ++stream) {
            prepare_stream(stream);
        }
        return true;
    }

    void detect(const Vectors& vectors, Report& /*report*/) override
    {
        for (std::size_t first = 0; first < vectors.count; first += lanes) {
            const int used = static_cast<int>(std::min<std::size_t>(lanes, vectors.count - first));
            for (int lane = 0; lane < used; ++lane) {
                gather(lane, vectors.y[first + lane], vectors.prior.from(first + lane).data);
            }
            for (int stream = 0; stream < shape_.nt; ++stream) {
                if (vectors.prior) {
                    search<true>(stream);
                } else {
                    search<false>(stream);
                }
                write_llr(stream, vectors.soft, bool(vectors.prior));
            }
            const Strided<float> out = vectors.llr.from(first);
            for (int bit = 0; bit < shape_.bits(); ++bit) {
                const float* from = llr_[0].row(bit);
#pragma GCC unroll 4
                for (int lane = 0; lane < used; ++lane) {
                    out[lane][bit] = from[lane];
                }
            }
        }
    }

private:
    /// With v the tried stream's levels about their centre, and u the other's levels:
    /// cost = sum over axes a of (own[a] - root v[a])^2 + weight (other[a] - (leak v)[a] - u[a])^2,
    /// where own and other are filtered from y.
    struct Stream {
        float root = 0;
        float weight = 0;
        std::array<std::array<float, 2>, 2> leak{};
    };

    void prepare_stream(int stream)
    {
        const int axes = shape_.axes;
        const int own = stream * axes;
        const int other = (shape_.nt - 1 - stream) * axes;
        const auto& gram = model_.gram();
        const double weight = shape_.nt == 2 ? gram[other][other] : 0;
        const double inverse = weight > 1e-30 ? 1 / weight : 0;

        std::array<std::array<double, 2>, 2> leak{};
        double remaining = gram[own][own];
        for (int a = 0; a < axes; ++a) {
            for (int b = 0; b < axes; ++b) {
                leak[a][b] = gram[other + a][own + b] * inverse;
                streams_[stream].leak[a][b] = static_cast<float>(leak[a][b]);
            }
            remaining -= leak[a][0] * gram[other + a][own];
        }
        const double root = std::sqrt(std::max(remaining, model_.least_ridge(own)));
        streams_[stream].root = static_cast<float>(root);
        streams_[stream].weight = static_cast<float>(weight);

        const double inverse_root = 1 / root;
        for (int r = 0; r < 2 * shape_.nr; ++r) {
            const double* h = model_.channel()[r];
            for (int a = 0; a < axes; ++a) {
                double nulled = h[own + a];
                for (int b = 0; b < axes; ++b) {
                    nulled -= leak[b][a] * h[other + b];
                }
                filters_[4 * stream + a][r] = static_cast<float>(nulled * inverse_root);
                filters_[4 * stream + 2 + a][r] = static_cast<float>(h[other + a] * inverse);
            }
        }
    }

    HWY_INLINE void gather(int lane, const Sample* y, const float* prior)
    {
        for (int r = 0; r < shape_.nr; ++r) {
            received_[0].row(2 * r)[lane] = static_cast<float>(y[r].real() * model_.gain());
            received_[0].row(2 * r + 1)[lane] = static_cast<float>(y[r].imag() * model_.gain());
        }
        if (prior == nullptr) {
            return;
        }
        prior_.set(model_, prior);
        for (int k = 0; k < shape_.dims; ++k) {
            for (int level = 0; level < shape_.levels; ++level) {
                prior_costs_[k].row(level)[lane] = prior_.cost(k)[level];
            }
        }
        for (int bit = 0; bit < shape_.bits(); ++bit) {
            llr_[1].row(bit)[lane] = prior_.llr(bit);
        }
    }

    HWY_INLINE Floats filter(int row, double start)
    {
        Floats sum = splat(static_cast<float>(start));
        for (int r = 0; r < 2 * shape_.nr; ++r) {
            sum = hn::MulAdd(splat(filters_[row][r]), received_[0][r], sum);
        }
        return sum;
    }

    /// The least cost of dimension `dim` of the sliced stream.
    template <bool WithPrior>
    HWY_INLINE Floats slice(int dim, Floats estimate, Floats weight)
    {
        if constexpr (!WithPrior) {
            const Floats error = estimate - nearest_level(estimate, splat(shape_.top()));
            return weight * error * error;
        }
        Floats best = splat(no_cost);
        for (int level = 0; level < shape_.levels; ++level) {
            const Floats error = estimate - splat(static_cast<float>(level));
            best = hn::Min(best, hn::MulAdd(weight * error, error, prior_costs_[dim][level]));
        }
        return best;
    }

    /// Leaves the least cost of each level of the stream's axis a in level_costs_[a].
    template <bool WithPrior>
    void search(int stream)
    {
        const Stream s = streams_[stream];
        const int axes = shape_.axes;
        const auto centre = static_cast<float>(shape_.centre());
        for (int a = 0; a < axes; ++a) {
            const Floats own = filter(4 * stream + a, 0);
            for (int level = 0; level < shape_.levels; ++level) {
                const Floats error = own - splat(s.root * (static_cast<float>(level) - centre));
                const Floats prior = WithPrior ? prior_costs_[stream * axes + a][level] : splat(0);
                level_costs_[2 + a].set(level, hn::MulAdd(error, error, prior));
                level_costs_[a].set(level,
                                    shape_.nt == 1 ? level_costs_[2 + a][level] : splat(no_cost));
            }
        }
        if (shape_.nt == 1) {
            return;
        }
        const int other = (1 - stream) * axes;
        const Floats weight = splat(s.weight);
        const Floats other_i =
            filter(4 * stream + 2, centre + centre * (s.leak[0][0] + s.leak[0][1]));
        const Floats other_q =
            filter(4 * stream + 3, centre + centre * (s.leak[1][0] + s.leak[1][1]));
        const Lanes least_q = level_costs_[1];
        const Lanes own_q = level_costs_[3];
        for (int i = 0; i < shape_.levels; ++i) {
            Floats estimate_i = other_i - splat(s.leak[0][0] * static_cast<float>(i));
            Floats estimate_q = other_q - splat(s.leak[1][0] * static_cast<float>(i));
            const Floats own_i = level_costs_[2][i];
            Floats least_i = splat(no_cost);
            for (int q = 0; axes == 2 && q < shape_.levels; ++q) {
                const Floats cost = own_i + own_q[q] + slice<WithPrior>(other, estimate_i, weight) +
                                    slice<WithPrior>(other + 1, estimate_q, weight);
                least_i = hn::Min(least_i, cost);
                least_q.set(q, hn::Min(least_q[q], cost));
                estimate_i = estimate_i - splat(s.leak[0][1]);
                estimate_q = estimate_q - splat(s.leak[1][1]);
            }
            if (axes == 1) {
                least_i = own_i + slice<WithPrior>(other, estimate_i, weight);
            }
            level_costs_[0].set(i, least_i);
        }
    }

    void write_llr(int stream, bool soft, bool with_prior)
    {
        const Floats precision = splat(static_cast<float>(1 / model_.noise()));
        int index = stream * shape_.axes * shape_.axis_bits;
        for (int a = 0; a < shape_.axes; ++a) {
            for (int bit = 0; bit < shape_.axis_bits; ++bit, ++index) {
                Floats zero = splat(no_cost);
                Floats one = zero;
                for (int level = 0; level < shape_.levels; ++level) {
                    if (shape_.label(level, bit) == 0) {
                        zero = hn::Min(zero, level_costs_[a][level]);
                    } else {
                        one = hn::Min(one, level_costs_[a][level]);
                    }
                }
                const Floats prior = soft && with_prior ? llr_[1][index] : splat(0);
                const Floats llr = (zero - one) * precision - prior;
                llr_[0].set(index, clamp(llr, splat(-clip_), splat(clip_)));
            }
        }
    }

    const Model& model_;
    const Shape shape_;
    float clip_;
    std::array<Stream, 2> streams_;
    Matrix<float> filters_; ///< per stream: own I, own Q, other I, other Q
    Prior prior_;
    LanesArray received_;
    LanesArray prior_costs_; ///< [dim][level]
    LanesArray level_costs_; ///< the least total on I and Q, then their own terms
    LanesArray llr_;         ///< the output, then the prior
};

} // namespace

AlgorithmPtr new_two_stream(const Model& model, float clip)
{
    return std::make_unique<TwoStream>(model, clip);
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(new_two_stream);
AlgorithmPtr make_two_stream(const Model& model, float clip)
{
    return HWY_DYNAMIC_DISPATCH(new_two_stream)(model, clip);
}

} // namespace gr::nagmcmc::kernel
#endif
