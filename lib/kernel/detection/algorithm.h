// What an algorithm is to the engine: a search of one vector, and optionally one across SIMD lanes.
#pragma once

#include "detection/prepare/model.h"
#include "interrupt.h"
#include "option_reader.h"

namespace gr::nagmcmc::kernel {

/// What an algorithm is made from. The model and the interrupt outlive it.
struct Setup {
    const Model& model;
    std::uint64_t seed;
    const OptionReader& options;
    Interrupt& interrupt;
};

/// Detects one finite vector in white noise at a time, on a Model in double precision.
class Algorithm {
public:
    explicit Algorithm(const Setup& setup)
        : model_(setup.model),
          shape_(model_.shape()),
          interrupt_(setup.interrupt),
          observation_(shape_)
    {
    }
    virtual ~Algorithm() = default;

    /// Called whenever the model has changed. False if the algorithm cannot use this channel.
    virtual bool prepare() = 0;

    /// `prior` may be null.
    void detect(const Sample* y, const float* prior, bool soft, float* llr, Report& report)
    {
        y_ = y;
        prior_llr_ = prior;
        observation_.set(model_, y, prior);
        detect_one(soft, llr, report);
    }

protected:
    /// Writes the LLRs of observation_. If `soft` they are extrinsic. Otherwise only their signs
    /// count, and they include the prior.
    virtual void detect_one(bool soft, float* llr, Report& report) = 0;

    /// Lets another algorithm on the same model detect this vector.
    void pass_to(Algorithm& other, bool soft, float* llr, Report& report) const
    {
        other.prepare();
        other.detect(y_, prior_llr_, soft, llr, report);
    }

    /// The vector's prior as it was given; null without one.
    const float* prior_llr() const { return prior_llr_; }

    const Model& model_;
    const Shape shape_;
    Interrupt& interrupt_;
    Observation observation_;

private:
    const Sample* y_ = nullptr;
    const float* prior_llr_ = nullptr;
};

constexpr int max_lanes = 16;
/// Bit i stands for lane i.
using LaneSet = unsigned;

/// One vector for each SIMD lane, as the user gave it: unchecked, and in the user's labeling.
/// Lanes that are not in use repeat the inputs of another, and write to a scratch buffer.
struct LaneVectors {
    std::array<const void*, max_lanes> h{};
    std::array<double, max_lanes> noise_var{};
    std::array<const void*, max_lanes> y{};
    std::array<const void*, max_lanes> prior{}; ///< all null, or none
    std::array<void*, max_lanes> out{};         ///< floats if `soft`, else a byte for each bit
    LaneSet used = 0;
    bool soft = false;
    bool new_channels = true; ///< some lane's H or noise is not that of the call before
};

/// A fast first attempt in single precision. No lane's result may depend on another lane.
class LaneAlgorithm {
public:
    virtual ~LaneAlgorithm() = default;

    virtual int width() const = 0;
    virtual bool takes(bool /*soft*/, bool with_prior) const { return !with_prior; }
    /// Returns the lanes that it has detected. The others, among them every lane with a bad
    /// input, go to the Algorithm, which overwrites their output.
    virtual LaneSet detect(const LaneVectors& vectors, Report& report) = 0;
};

using AlgorithmPtr = std::unique_ptr<Algorithm>;
using LaneAlgorithmPtr = std::unique_ptr<LaneAlgorithm>;

/// The parts of a detector for one thread. `lanes` may be null.
struct Stages {
    AlgorithmPtr single;
    LaneAlgorithmPtr lanes{};
};

} // namespace gr::nagmcmc::kernel
