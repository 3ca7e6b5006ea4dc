#include "posterior_settings.h"

#include <array>
#include <cmath>

namespace gr::nagmcmc::kernel {
namespace {

/// The settings at the usual effort, for up to so many streams.
struct Row {
    int streams;
    struct {
        int draws;
        int hits;
        float fit;
        float wide_below; ///< e^sharpness
    } list;
    struct {
        float alone_below;
        int updates;
        int guiding_updates;
        float damping;
    } ep;
    struct {
        float tolerance;
        int least;
        int most;
        float caution;
    } draws;
};

constexpr int never = std::numeric_limits<int>::max();
constexpr float any = no_cost;

// Fitted to information and time from 0.3 to 0.95 bit, on independent and correlated channels.
// clang-format off
constexpr std::array<Row, 6> rows{ {
    {  4,          { 320,     0,  any, 3.5F }, { 0.008F, 2, 1, 0.6F }, { 0.005F,  32,  256, -0.5F } },
    {  8,          { 512,     0,  any, 6.0F }, { 0.008F, 2, 1, 0.6F }, { 0.005F,  64,  768, -0.5F } },
    { 12,          { 608,     0, 1.2F, 6.4F }, { 0.010F, 3, 1, 0.5F }, { 0.007F,  96, 2048, -0.5F } },
    { 16,          {2560,     2, 1.2F, 8.5F }, { 0.008F, 3, 1, 0.5F }, { 0.005F, 128, 6144,  0.4F } },
    { 32,          { 256, never,    0, 14.F }, { 0.010F, 6, 2, 0.5F }, { 0.005F, 128, 6144,  0.8F } },
    { max_streams, {   0,     0,  any, 1.0F }, { 0.010F, 8, 0, 0.4F }, { 0.005F,   0,    0,     0 } },
} };
// clang-format on

/// With fewer antennas than streams, draws can only guess the symbols of the surplus streams. This
/// many meet most of those guesses.
int draws_for_guesses(const Shape& shape)
{
    constexpr int most_bits = 12;
    return 3 << std::clamp((shape.nt - shape.nr) * shape.bits / shape.nt, 0, most_bits);
}

} // namespace

PosteriorSettings::PosteriorSettings(const Shape& shape, const OptionReader& options, float effort)
{
    const Row row = *std::find_if(
        rows.begin(), rows.end(), [&](const Row& each) { return shape.nt <= each.streams; });
    const auto budget = [&](int usual) {
        const auto draws = static_cast<float>(std::max(usual, draws_for_guesses(shape)));
        return options.integer("draws", static_cast<int>(draws * effort));
    };
    // Dense constellations have more rivals near the best candidate.
    listed_draws = budget(row.list.draws * (shape.widest.levels > 8 && shape.nt <= 12 ? 3 : 1));
    listed_hits = row.list.hits;
    listed_fit = row.list.fit;
    blindness_weight = shape.nt > 4 ? 1.5F : 0.6F;
    wide_below = std::log(row.list.wide_below);

    ep_alone_below = row.ep.alone_below / std::sqrt(effort);
    one_update_below = row.ep.updates == 2 ? ep_alone_below / 2 : 0;
    updates = row.ep.updates;
    guiding_updates = row.ep.guiding_updates;
    damping = row.ep.damping;

    tolerance = row.draws.tolerance / std::sqrt(effort);
    most_draws = budget(row.draws.most);
    least_draws = std::min(row.draws.least, most_draws);
    caution = row.draws.caution;
    // At a high SNR a draw then leaves the likeliest path on about one axis, whatever the size.
    steepest = 2.5F + std::log(static_cast<float>(shape.dims));
}

} // namespace gr::nagmcmc::kernel
