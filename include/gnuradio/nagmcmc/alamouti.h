#pragma once

#include <gnuradio/block.h>

namespace gr::nagmcmc {

/// Alamouti's code on each pair of nt antennas: a vector (a, b, ...) becomes the two vectors
/// (a, b, ...) and (-b*, a*, ...). A tag moves to the first of them.
class alamouti_encoder : public virtual gr::block {
public:
    using sptr = std::shared_ptr<alamouti_encoder>;

    /// Throws std::invalid_argument unless nt is even.
    static sptr make(int nt);
};

/// Two received vectors of an alamouti_encoder become one of 2 nr samples: the first, and the
/// conjugate of the second. Their channel and noise tags become those of a mimo_detector with nt
/// streams and 2 nr antennas. The two may have different channels. Pairs count from the first item.
class alamouti_combiner : public virtual gr::block {
public:
    using sptr = std::shared_ptr<alamouti_combiner>;

    /// Throws std::invalid_argument unless nt is even.
    static sptr make(int nt, int nr);

    /// The latest warning or error; empty if there was none.
    virtual std::string last_error() const = 0;
};

} // namespace gr::nagmcmc
