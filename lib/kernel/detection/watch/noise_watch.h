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

    explicit NoiseWatch(DetectorConfig config) : config_(std::move(config)) {}

    /// Throws std::invalid_argument if the noise cannot be estimated on this shape.
    static void require_estimable(int nt, int nr);

    /// The vectors to keep for `check` and `ratio`.
    std::size_t vectors_wanted() const;
    void listen(const std::function<void()>& poll) { probe().listen(poll); }

    /// The noise that the vectors show, over the stated one; none without a usable vector.
    std::optional<double> ratio(const KeptVectors& kept);
    /// The noise variance that the vectors show, whatever was stated. `guess` saves time.
    std::optional<double>
    estimate(const KeptVectors& kept, std::optional<double> guess, std::uint64_t seed);

    /// Returns a warning, or nothing if the vectors fit their stated noise or cannot tell.
    std::string check(const KeptVectors& kept);
    /// The same where the noise has been estimated, and so fits by construction.
    std::string check_estimated(const KeptVectors& kept);

private:
    NoiseProbe& probe();
    std::string check_residuals(const KeptVectors& kept);
    std::string finish(std::string warning, const KeptVectors& kept);
    bool can_judge(std::size_t vectors) const;

    DetectorConfig config_;
    std::unique_ptr<NoiseProbe> probe_;
    std::uint64_t clean_checks_ = 0; ///< since the last warning
    double harmless_level_ = 1;      ///< of residuals that a closer look last found in order
};

} // namespace gr::nagmcmc::kernel
