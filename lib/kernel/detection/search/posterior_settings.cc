#include "posterior_settings.h"

#include <array>
#include <cmath>

namespace gr::nagmcmc::kernel {
namespace {

/// The settings at the usual effort, for up to so many streams.
struct Row {
    int streams;
    float ep_alone_below;
    float wide_below; ///< e^sharpness
    int updates;
    int guiding_updates;
    float damping;
    int least_draws;
    int most_draws;
    float caution;
};

// Fitted to information and time from 0.3 to 0.95 bit, on independent and correlated channels.
// clang-format off
constexpr std::array<Row, 6> rows{ {
    { 4,           0.008F,  4, 2, 1, 0.6F,  32,  256, -0.5F },
    { 8,           0.008F,  6, 2, 1, 0.6F,  64,  768, -0.5F },
    { 12,          0.008F,  7, 3, 1, 0.5F, 128, 2048, -0.5F },
    { 16,          0.008F,  9, 3, 1, 0.5F, 128, 6144,  0.4F },
    { 32,          0.010F, 14, 6, 2, 0.5F, 128, 6144,  0.8F },
    { max_streams, 0.010F,  7, 8, 0, 0.4F,   0,    0,     0 },
} };
// clang-format on

} // namespace

int PosteriorSettings::draws_for_guesses(const Shape& shape)
{
    constexpr int most_bits = 12;
    return 3 << std::clamp((shape.nt - shape.nr) * shape.bits / shape.nt, 0, most_bits);
}

PosteriorSettings::PosteriorSettings(const Shape& shape, const OptionReader& options, float effort)
{
    constexpr float usual_tolerance = 0.005F;
    const Row row = *std::find_if(
        rows.begin(), rows.end(), [&](const Row& each) { return shape.nt <= each.streams; });
    ep_alone_below = row.ep_alone_below / std::sqrt(effort);
    wide_below = std::log(row.wide_below);
    updates = row.updates;
    guiding_updates = row.guiding_updates;
    damping = row.damping;
    caution = row.caution;
    tolerance = usual_tolerance / std::sqrt(effort);
    const int usual_draws = std::max(row.most_draws, draws_for_guesses(shape));
    most_draws =
        options.integer("draws", static_cast<int>(static_cast<float>(usual_draws) * effort));
    least_draws = std::min(row.least_draws, most_draws);
    // At a high SNR a draw then leaves the likeliest path on about one axis, whatever the size.
    steepest = 2.5F + std::log(static_cast<float>(shape.dims));
}

} // namespace gr::nagmcmc::kernel
