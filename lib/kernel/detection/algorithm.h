// The interface of every detector: prepare a channel, then detect the vectors that share it.
#pragma once

#include "detection/prepare/model.h"
#include "option_reader.h"

namespace gr::nagmcmc::kernel {

/// Finite vectors in white noise. Priors and LLRs are in the bit order of 802.11.
struct Vectors {
    std::size_t count;
    Strided<const Sample> y;
    Strided<const float> prior;
    Strided<float> llr; ///< extrinsic if `soft`; else only their signs count, prior included
    bool soft;
};

class Algorithm {
public:
    virtual ~Algorithm() = default;

    /// Called whenever the model has changed. False if the algorithm cannot use this channel.
    virtual bool prepare() = 0;
    virtual void detect(const Vectors& vectors, Report& report) = 0;
};

/// Base of the algorithms that take one vector at a time.
class PerVector : public Algorithm {
public:
    explicit PerVector(const Model& model)
        : model_(model), shape_(model.shape()), observation_(shape_)
    {
    }

    void detect(const Vectors& vectors, Report& report) final
    {
        for (std::size_t i = 0; i < vectors.count; ++i) {
            observation_.set(model_, vectors.y[i], vectors.prior.from(i).data);
            detect_one(vectors.soft, vectors.llr[i], report);
        }
    }

protected:
    virtual void detect_one(bool soft, float* llr, Report& report) = 0;

    const Model& model_;
    const Shape shape_;
    Observation observation_;
};

/// What an algorithm is made from. The model outlives it.
struct Setup {
    const Model& model;
    std::uint64_t seed;
    OptionReader& options;
};

using AlgorithmPtr = std::unique_ptr<Algorithm>;

/// Throws std::invalid_argument for an unknown name or a wrong option.
AlgorithmPtr make_algorithm(const DetectorConfig& config, const Model& model);

AlgorithmPtr make_nag(const Setup& setup);
AlgorithmPtr make_nag_paper(const Setup& setup);
AlgorithmPtr make_mhgd(const Setup& setup);
AlgorithmPtr make_ep(const Setup& setup);
AlgorithmPtr make_kbest(const Setup& setup);
AlgorithmPtr make_ml(const Setup& setup);
AlgorithmPtr make_mmse(const Setup& setup);
AlgorithmPtr make_zf(const Setup& setup);

/// Exact max-log for one or two streams, which `ml` and `nag` both use.
AlgorithmPtr make_two_stream(const Model& model, float clip);

} // namespace gr::nagmcmc::kernel
