#pragma once

#include "noise_watch.h"

namespace gr::nagmcmc::kernel {

/// Finds a stated noise that is far too high, and the factor that mends it. The posterior loses
/// much by such a noise, whereas max-log LLRs only shrink.
///
/// It takes turns: it pools vectors until it can tell, and then skips many.
class NoiseCorrection {
public:
    /// It never listens unless the detector's LLRs are posterior ones, and the noise can be seen.
    NoiseCorrection(const DetectorConfig& config, NoiseWatch& watch);

    /// On the stated noise: 1, or what the vectors show if that is well below 1.
    double factor() const { return factor_; }
    /// `warning`, if there is one, and then a sentence that tells the user of the factor.
    std::string announce(const std::string& warning) const;
    /// Whether it also suits another algorithm on the same link.
    bool serves(const DetectorConfig& config) const;

    /// Forgets the vectors so far.
    void restart();

    bool listening() const { return pause_ == 0; }
    /// The vectors that are still to be skipped.
    std::size_t pause() const { return pause_; }
    void skip(std::size_t vectors) { pause_ -= applies_ ? std::min(pause_, vectors) : 0; }

    KeptVectors& pool() { return pool_; }
    /// The vectors that the pool lacks for the next judgement, and the most that it can use.
    std::size_t lacking() const { return goal_ - std::min(goal_, pool_.size()); }
    std::size_t room() const { return most_ - std::min(most_, pool_.size()); }

    /// Judges as much of the pool as it needs.
    void judge();

private:
    void look_closer();
    void rest();

    NoiseWatch& watch_;
    bool applies_;
    KeptVectors pool_;
    std::size_t fewest_;
    std::size_t most_;
    std::size_t longest_pause_;

    std::size_t goal_ = 0;
    std::size_t pause_ = 0;
    std::size_t next_pause_ = 0;
    double factor_ = 1;
};

} // namespace gr::nagmcmc::kernel
