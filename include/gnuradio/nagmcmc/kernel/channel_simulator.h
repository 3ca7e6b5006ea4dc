#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

#include <functional>
#include <memory>

namespace gr::nagmcmc::kernel {

/// Gives the next carriers x nr x nt channel, valid until the next call, or null at the end.
using Snapshots = std::function<const Sample*()>;

struct FadingConfig {
    int nt = 1;
    int nr = 1;
    double doppler = 0; ///< the largest shift, in cycles per snapshot; 0 for independent ones
    double tx_correlation = 0; ///< between neighbouring antennas; it decays exponentially
    double rx_correlation = 0;
    std::uint64_t seed = 0;
    double rician_k = 0; ///< the power of a fixed line of sight over the scattered power
};

/// Rayleigh or Rician fading with entries of mean power 1 / nr. Throws std::invalid_argument.
Snapshots rayleigh_fading(const FadingConfig& config);

struct SimulatorConfig {
    int nt = 1;
    int nr = 1;
    int carriers = 1;   ///< vectors cycle through a snapshot's carriers
    int hold = 1;       ///< cycles per snapshot
    double power = 1;   ///< the mean of |h|^2, to which SNR and NMSE refer
    double snr_db = 20; ///< E|Hx|^2 / E|n|^2
    double nmse = 0;    ///< the estimate's error variance over `power`
    std::uint64_t seed = 0;
};

/// y = Hx + n, and what a receiver would know of H and n.
class ChannelSimulator {
public:
    /// Throws std::invalid_argument.
    ChannelSimulator(const SimulatorConfig& config, Snapshots snapshots);
    ~ChannelSimulator();
    ChannelSimulator(const ChannelSimulator&) = delete;
    ChannelSimulator& operator=(const ChannelSimulator&) = delete;

    void set_snr_db(double snr_db);
    /// Takes effect with the next snapshot.
    void set_nmse(double nmse);

    /// Vectors that the current snapshot still serves.
    std::size_t remaining() const { return remaining_; }
    /// Gives up the rest of the current snapshot.
    void skip() { remaining_ = carrier_ = 0; }
    /// Moves to the next snapshot. False if there is none.
    bool advance();
    /// The current snapshot plus its estimation error.
    const std::vector<Sample>& estimate() const { return estimate_; }
    /// The variance of y less the estimate times x: noise and estimation error together.
    double noise_var() const { return thermal_var_ + config_.nt * error_var_; }

    /// `count` is at most remaining().
    void apply(const Sample* x, std::size_t count, Sample* y);

private:
    SimulatorConfig config_;
    Snapshots snapshots_;
    std::unique_ptr<class Random> noise_;
    std::unique_ptr<class Random> error_;
    const Sample* snapshot_ = nullptr;
    std::vector<Sample> estimate_;
    std::size_t remaining_ = 0;
    int carrier_ = 0;
    double thermal_var_ = 0;
    double error_var_ = 0;
};

} // namespace gr::nagmcmc::kernel
