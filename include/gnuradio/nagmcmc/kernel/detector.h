#pragma once

#include <gnuradio/nagmcmc/kernel/modulation.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <variant>
#include <vector>

namespace gr::nagmcmc::kernel {

constexpr int max_streams = 256;
constexpr int max_antennas = 1024;

using Options = std::map<std::string, std::variant<bool, double, std::string>>;

struct DetectorConfig {
    int nt = 1;
    int nr = 1;
    int order = 4;
    std::string algorithm = "nag";
    std::string labeling = "802.11";
    std::uint64_t seed = 0;
    int threads = 1;
    Options options;           ///< by algorithm; see docs/detectors.md
    std::vector<int> orders{}; ///< an order for each stream; if given, it replaces `order`
    /// One for all streams, or one for each. If given, they replace the orders and `labeling`.
    std::vector<Constellation> constellations{};

    /// Throws std::invalid_argument.
    Modulation modulation() const;
};

/// Rows that lie `stride` elements apart.
template <class T>
struct Strided {
    T* data = nullptr;
    std::ptrdiff_t stride = 0;

    explicit operator bool() const { return data != nullptr; }
    T* operator[](std::size_t row) const
    {
        return data + static_cast<std::ptrdiff_t>(row) * stride;
    }
    Strided from(std::size_t row) const { return { data ? (*this)[row] : nullptr, stride }; }
};

/// The H and n of y = Hx + n.
struct Channel {
    const Sample* h = nullptr;         ///< nr x nt, row-major; null if unknown
    double noise_var = 0;              ///< E|n|^2 per antenna; may be 0
    const Sample* noise_cov = nullptr; ///< nr x nr; if set, it replaces noise_var
    double noise_factor = 1;           ///< multiplies either
};

/// Vectors to detect, by default on one channel. Set `llr` for soft output or `bits` for hard
/// output. LLRs are ln P(1)/P(0), finite, and extrinsic if there is a prior; bits include the
/// prior.
struct Job {
    Channel channel;
    std::size_t count = 0;
    Strided<const Sample> y;
    Strided<const float> prior;
    Strided<float> llr;
    Strided<std::uint8_t> bits;

    /// Each of these that is set gives every vector its own value, in place of `channel`'s.
    Strided<const Sample> h{};
    Strided<const double> noise_var{};
    Strided<const Sample> noise_cov{};

    Channel channel_of(std::size_t i) const
    {
        return { h ? h[i] : channel.h,
                 noise_var ? *noise_var[i] : channel.noise_var,
                 noise_cov ? noise_cov[i] : channel.noise_cov,
                 channel.noise_factor };
    }
    /// `length` of the vectors, from `first` on.
    Job part(std::size_t first, std::size_t length) const
    {
        return { channel,
                 length,
                 y.from(first),
                 prior.from(first),
                 llr.from(first),
                 bits.from(first),
                 h.from(first),
                 noise_var.from(first),
                 noise_cov.from(first) };
    }
};

/// Why a vector could not be detected. Its output is then all zeros.
enum class Fault { none, no_channel, channel, noise_var, noise_cov, singular, sample, prior };
constexpr std::size_t fault_kinds = static_cast<std::size_t>(Fault::prior) + 1;
const char* describe(Fault fault);

struct Report {
    std::uint64_t iterations = 0; ///< sampling iterations, summed over vectors
    std::uint64_t overruns = 0;   ///< vectors on which `ml` spent its node budget
    std::array<std::uint64_t, fault_kinds> vectors{}; ///< counted by Fault

    Report& operator+=(const Report& other);
};

/// A MIMO detector. A vector's result is a function of the seed and of that vector's own
/// inputs, so batch sizes, job order and threads never change it. One caller at a time.
/// It takes the stated noise on trust; WatchedDetector checks it.
class Detector {
public:
    /// Throws std::invalid_argument that names the wrong field or option.
    explicit Detector(const DetectorConfig& config);
    ~Detector();
    Detector(const Detector&) = delete;
    Detector& operator=(const Detector&) = delete;

    const DetectorConfig& config() const { return config_; }
    const Modulation& modulation() const { return modulation_; }
    /// Of stream 0.
    const Constellation& constellation() const { return modulation_[0]; }
    int bits_per_vector() const { return modulation_.bits_per_vector(); }

    /// Consecutive vectors with the same channel pointers share one preparation.
    /// `poll` is called often on the calling thread, and may throw to abandon the run.
    Report run(const std::vector<Job>& jobs, const std::function<void()>& poll = {});

private:
    DetectorConfig config_;
    Modulation modulation_;
    std::vector<std::unique_ptr<class Translator>> workers_;
};

} // namespace gr::nagmcmc::kernel
