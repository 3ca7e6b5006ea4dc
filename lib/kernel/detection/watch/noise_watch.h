#pragma once

#include "noise_probe.h"

#include <optional>

namespace gr::nagmcmc::kernel {

/// Judges kept vectors: how much noise they show, and whether they fit the model at all.
/// Nothing is built or computed until it is asked for.
class NoiseWatch {
public:
    /// With fewer, `check` does not judge.
    static constexpr std::size_t fewest_vectors = 16;

    explicit NoiseWatch(DetectorConfig config) : config_(std::move(config)), allowance_(config_) {}
    NoiseWatch(const NoiseWatch&) = delete;
    NoiseWatch& operator=(const NoiseWatch&) = delete;

    /// Throws std::invalid_argument if the noise cannot be estimated on this shape.
    static void require_estimable(int nt, int nr);

    /// The vectors to keep for `check` and `ratio`.
    std::size_t vectors_wanted() const;
    /// `poll` is as in Detector::run.
    void listen(const std::function<void()>& poll) { poll_ = poll; }
    /// The checks may take time in proportion to the vectors that go by. `ratio` and `estimate` are
    /// asked for by the user, and take what they need.
    void earn(std::size_t vectors) { allowance_.earn(vectors); }

    /// The noise that the vectors show, over the stated one; none without a usable vector.
    std::optional<double> ratio(const KeptVectors& kept);
    /// The noise variance that the vectors show, whatever was stated. `guess` saves time.
    std::optional<double>
    estimate(const KeptVectors& kept, std::optional<double> guess, std::uint64_t seed);

    /// Returns a warning, or nothing if the vectors fit their stated noise or cannot tell. With
    /// `corrected`, a stated noise that is too high is known already.
    std::string check(const KeptVectors& kept, bool corrected);
    /// The same where the noise has been estimated, and so fits by construction.
    std::string check_estimated(const KeptVectors& kept);

    /// Runs a check that calls the next two. False if it did not end within the allowance.
    template <class Check>
    bool afford(const Check& check)
    {
        return allowance_.afford(check);
    }
    /// Whether the residuals are below those of `factor` times the stated noise, if only by chance.
    bool shows_less(const WhiteVectors& evidence, double factor);
    /// The noise over the stated one, if chance does not explain the difference. It starts at
    /// `guess`.
    std::optional<double> lower_ratio(const WhiteVectors& evidence, double guess);

private:
    NoiseProbe& probe();
    NoiseProbe& estimator();
    std::vector<double> expected_residuals(const WhiteVectors& evidence);
    void check_stated(const KeptVectors& kept, bool corrected, std::string& warning);
    void check_residuals(const KeptVectors& kept, bool corrected, std::string& warning);
    void finish(const KeptVectors& kept, std::string& warning);
    bool can_judge(std::size_t vectors) const;

    DetectorConfig config_;
    std::function<void()> poll_;
    Allowance allowance_;
    std::optional<NoiseProbe> probe_;     ///< within the allowance
    std::optional<NoiseProbe> estimator_; ///< without one
    std::uint64_t clean_checks_ = 0;      ///< since the last warning
    double harmless_level_ = 1;           ///< of residuals that a closer look last found in order
};

} // namespace gr::nagmcmc::kernel
