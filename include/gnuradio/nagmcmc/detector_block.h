#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nagmcmc/kernel/detector.h>

namespace gr::nagmcmc {

/// What the blocks that detect have in common. Received vectors come in, with the channel and the
/// noise as tags; see docs/blocks.md. A vector that cannot be detected gives zero LLRs, a warning
/// and a count, so the output never stalls or shifts.
class detector_block : public virtual gr::block {
public:
    struct inputs {
        double noise_var = 0.01; ///< until the first noise tag
        bool streams = false;    ///< nr plain streams instead of one stream of vectors
        bool csi_input = false;  ///< a last input carries a row-major H for each vector
        std::string csi_key = "csi";
        std::string noise_var_key = "noise_var";
        std::string noise_cov_key = "noise_cov";
        bool estimate_noise = false; ///< in place of `noise_var` and its tags; needs nr >= nt
        bool watch = true; ///< checks the residuals, and lowers a noise that is far too high
        /// With `streams`: each input's channel tag is that antenna's row of H, for each carrier.
        bool csi_per_input = false;
    };

    /// Holds until the next noise tag.
    virtual void set_noise_var(double noise_var) = 0;
    /// Estimates the noise variance from now on, until `set_noise_var`. Needs nr >= nt.
    virtual void estimate_noise() = 0;
    /// The variance that the latest vector was detected with: stated, estimated or corrected.
    virtual double noise_var() const = 0;
    /// The noise that recent vectors show, over the stated or estimated one. NaN until enough have
    /// come.
    virtual double noise_ratio() = 0;
    /// Vectors that gave zero LLRs for want of a usable channel, noise value or sample.
    virtual std::uint64_t erased_vectors() const = 0;
    /// Searches on which `ml` spent its node budget.
    virtual std::uint64_t overruns() const = 0;
    /// Sampling iterations per vector so far.
    virtual double mean_iterations() const = 0;
    /// The latest warning or error; empty if there was none.
    virtual std::string last_error() const = 0;
};

} // namespace gr::nagmcmc
