#pragma once

#include <gnuradio/nagmcmc/kernel/constellation.h>

namespace gr::nagmcmc::kernel {

/// The constellation of each stream of a vector. A vector's bits follow stream by stream.
class Modulation {
public:
    /// `orders` holds one order for all `nt` streams, or one for each.
    /// Throws std::invalid_argument.
    Modulation(int nt, const std::vector<int>& orders, const std::string& labeling = "802.11");
    /// The same with any constellations.
    static Modulation of(int nt, const std::vector<Constellation>& constellations);

    int streams() const { return static_cast<int>(index_.size()); }
    const Constellation& operator[](int stream) const { return constellations_[index_[stream]]; }
    /// Whether all streams have the same constellation.
    bool uniform() const { return constellations_.size() == 1; }
    /// Whether all constellations were made from orders, and with the same labeling.
    bool standard() const;
    int bits_per_vector() const { return bits_; }

    /// Maps `count` vectors from one bit per byte. Only a byte's lowest bit is read.
    void modulate(const std::uint8_t* bits, std::size_t count, Sample* symbols) const;

private:
    Modulation() = default;

    std::vector<Constellation> constellations_;
    std::vector<std::size_t> index_; ///< of each stream's constellation
    int bits_ = 0;
};

} // namespace gr::nagmcmc::kernel
