#include "table.h"

#include "detection/points/point_algorithms.h"
#include "detection/search/random_pool.h"
#include "numerics/arguments.h"

#include <algorithm>
#include <cmath>

/// Declares a factory where it is named, so that a new algorithm needs its row and nothing else.
#define FACTORY(name)                                                                              \
    [](const Setup& setup) {                                                                       \
        Stages name(const Setup&);                                                                 \
        return name(setup);                                                                        \
    }

namespace gr::nagmcmc::kernel {
namespace {

using Kind = OptionSpec::Kind;
using Orders = AlgorithmSpec::Orders;

constexpr int max_iterations = 65536;
constexpr int max_descents = 1024;
constexpr int max_draws = 1 << 18;
/// Stands for a default that the algorithm works out.
constexpr std::nullopt_t derived = std::nullopt;

OptionSpec
integer(const char* name, std::optional<double> fallback, int low, int high, const char* help)
{
    return { name, Kind::integer, fallback, help, 1.0 * low, 1.0 * high };
}

OptionSpec
number(const char* name, std::optional<double> fallback, double low, double high, const char* help)
{
    return { name, Kind::number, fallback, help, low, high };
}

OptionSpec flag(const char* name, bool fallback, const char* help)
{
    return { name, Kind::flag, fallback, help };
}

OptionSpec
choice(const char* name, const char* fallback, std::vector<std::string> choices, const char* help)
{
    return { name, Kind::choice, std::string(fallback), help, 0, 0, std::move(choices) };
}

OptionSpec clip(std::optional<double> fallback, const char* help)
{
    return number("clip", fallback, 0.01, HUGE_VAL, help);
}

OptionSpec walk()
{
    return choice("walk",
                  "auto",
                  { "auto", "cholesky", "inverse" },
                  "The inverse walk uses the inverse of H, with unit-norm columns. Auto takes it "
                  "for a square H, and the Cholesky walk otherwise.");
}

} // namespace

// clang-format off
const std::vector<AlgorithmSpec>& algorithms() // NOLINT(readability-function-size): it is a table
{
  static const std::vector<AlgorithmSpec> table{
    { "nag", "NAG-MCMC", "Near the true posterior at any size, and the default.",
      FACTORY(make_nag), Orders::per_stream,
      { choice("effort", "balanced", { "fast", "balanced", "best" },
               "Fast searches a quarter as much as balanced, and best four times as much."),
        choice("llr", "posterior", { "posterior", "max-log" },
               "Posterior LLRs sum over all candidates. Max-log ones compare the best two, and "
               "lose up to 1 dB at low code rates."),
        integer("draws", derived, 0, max_draws,
                "The most random draws for a vector. The default depends on size and effort."),
        integer("iterations", derived, 0, max_iterations,
                "The most chain iterations for a vector. The default depends on size and effort. "
                "Posterior LLRs use chains only above 32 streams."),
        integer("sweeps", derived, 0, max_iterations,
                "Gibbs sweeps for soft output; 0 gives max-log. Giving a number turns posterior LLRs off."),
        integer("agreement", derived, 1, max_draws,
                "How often the best sample must be drawn to settle a hard decision: "
                "4, 8 or 16 by effort."),
        number("spread", derived, 0, 100,
               "The noise added to draws, over the channel's: 1 up to 8 streams, then less. "
               "Weighted draws set their own."),
        integer("samplers", 16, 1, max_samplers, "The number of chains."),
        integer("descents", 6, 1, max_descents, "Gradient descents before each random walk."),
        clip(derived, "The largest LLR magnitude: 12, and no limit up to 2 streams.") } },
    { "nag-paper", "NAG-MCMC (paper)", "Algorithm 1 of the paper, as its authors ran it.",
      FACTORY(make_nag_paper), Orders::one,
      { integer("samplers", 16, 1, max_samplers, "The number of chains, P in the paper."),
        integer("iterations", 8, 0, max_iterations, "The most sampling iterations, S."),
        integer("descents", 8, 1, max_descents, "Gradient descents before each random walk, Ng."),
        flag("augment", true, "Sample augmentation: every descent adds a sample."),
        flag("early_stop", true, "Stops once most chains agree on a sample that fits."),
        choice("stopping", "program", { "program", "text" },
               "The authors' program checks after every descent, and wants at least 5 chains to "
               "agree. Their text checks once an iteration."),
        flag("keep_rejected", true, "A rejected proposal is a candidate all the same."),
        walk(),
        number("momentum", 0.9, 0, 1, "The momentum of the descent, rho."),
        number("eta", derived, 0, 1e6,
               "Stopping needs a residual norm below eta times the noise's: the root of 1.5 in "
               "the program, and 1.5 in the text."),
        choice("init", "random", { "random", "mmse" }, "Where the chains start."),
        flag("massive", false,
             "For far more antennas than streams: a step size from the Gram matrix's diagonal, "
             "and an uncorrelated walk.") } },
    { "mhgd", "MHGD", "Metropolis-Hastings with gradient descent, the paper's baseline.",
      FACTORY(make_mhgd), Orders::one,
      { integer("samplers", 16, 1, max_samplers, "The number of chains."),
        integer("iterations", 16, 0, max_iterations, "Sampling iterations."),
        walk() } },
    { "ep", "EP", "Expectation propagation, which takes the same time for every vector.",
      FACTORY(make_ep), Orders::per_stream,
      { integer("iterations", 10, 0, 1000, "Updates of the Gaussian approximation."),
        number("damping", 0.2, 0, 1, "The share of each update that is applied. 0.1 does better from 32 streams on."),
        clip(derived, "The largest LLR magnitude: 12, and no limit for 1 stream.") } },
    { "kbest", "K-best", "Breadth-first tree search, which takes the same time for every vector.",
      FACTORY(make_kbest), Orders::per_stream,
      { integer("k", 64, 1, max_samplers, "The paths that survive on each real axis."),
        clip(usual_clip, "The largest LLR magnitude.") } },
    { "ml", "Exact ML", "Exact max-log by sphere decoding: the reference for hard output, up to about 8x8.",
      FACTORY(make_ml), Orders::per_stream,
      { clip(derived, "The largest LLR magnitude: no limit up to 2 streams or 24 bits, else 12."),
        integer("max_nodes", 1'000'000, 1, 2'000'000'000, "The most tree nodes for a vector.") } },
    { "map", "Exact MAP", "The true a-posteriori LLRs (log-MAP): the slow reference for soft output.",
      FACTORY(make_map), Orders::per_stream,
      { integer("particles", 2048, 1, 1 << 16,
                "The candidates that are kept. With as many as there are, the sum is exact."),
        clip(derived, "The largest LLR magnitude: no limit.") } },
    { "mmse", "MMSE", "The linear MMSE equaliser: the fastest, and good with many spare antennas.",
      FACTORY(make_mmse), Orders::per_stream },
    { "zf", "Zero-forcing", "The linear zero-forcing equaliser. It needs nr >= nt.",
      FACTORY(make_zf), Orders::per_stream },
  };
  return table;
}
// clang-format on

namespace {

std::string names_with(Orders least)
{
    std::vector<std::string> found;
    for (const AlgorithmSpec& spec : algorithms()) {
        if (spec.orders >= least) {
            found.push_back(spec.name);
        }
    }
    return join(found);
}

const AlgorithmSpec& spec_of(const std::string& name)
{
    for (const AlgorithmSpec& spec : algorithms()) {
        if (spec.name == name) {
            return spec;
        }
    }
    reject("algorithm must be one of ", names_with(Orders::one), ", not '", name, "'");
}

} // namespace

OptionReader options_of(const DetectorConfig& config)
{
    return { config.algorithm, spec_of(config.algorithm).options, config.options };
}

Stages make_algorithm(const DetectorConfig& config,
                      const Modulation& modulation,
                      const Model& model,
                      Interrupt& interrupt)
{
    const AlgorithmSpec& spec = spec_of(config.algorithm);
    if (!modulation.standard()) {
        return make_for_points(
            spec.name, modulation, { model, config.seed, options_of(config), interrupt });
    }
    if (spec.orders == Orders::one && !model.shape().uniform) {
        reject("algorithm '",
               spec.name,
               "' needs the same order on every stream; these take an order for each: ",
               names_with(Orders::per_stream));
    }
    return spec.make({ model, config.seed, options_of(config), interrupt });
}

} // namespace gr::nagmcmc::kernel
