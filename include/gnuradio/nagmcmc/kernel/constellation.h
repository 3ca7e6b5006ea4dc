#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::nagmcmc::kernel {

using Sample = std::complex<float>;

/// Gray-labelled BPSK or square QAM with unit mean energy, or any other points.
class Constellation {
public:
    /// `labeling` is "802.11" or "3gpp" (TS 38.211, clause 5.1). Throws std::invalid_argument.
    explicit Constellation(int order, const std::string& labeling = "802.11");
    /// 2 to 1024 distinct points, a power of two, which are used as given. A point's index is its
    /// label. Throws std::invalid_argument.
    static Constellation from_points(std::vector<Sample> points);

    int bits_per_symbol() const { return bits_; }
    /// Points by label; a symbol's first bit is the label's most significant.
    const std::vector<Sample>& points() const { return points_; }
    std::complex<double> mean() const;
    /// The mean of |point - mean()|^2.
    double variance() const;

    /// Maps `count` symbols from one bit per byte. Only a byte's lowest bit is read.
    void modulate(const std::uint8_t* bits, std::size_t count, Sample* symbols) const;

    /// Whether it was made from an order. The functions below describe only those that were.
    bool standard() const { return spacing_ > 0; }
    /// Real axes that carry bits: 1 for BPSK, else 2.
    int axes() const { return bits_ == 1 ? 1 : 2; }
    int bits_per_axis() const { return bits_ / axes(); }
    int levels() const { return 1 << bits_per_axis(); }
    /// Distance between neighbouring points.
    double spacing() const { return spacing_; }
    /// Direction of the first axis: 1, except for the diagonal BPSK of 3GPP.
    std::complex<double> rotation() const;

    /// A 3GPP label is the 802.11 label inverted, with its I and Q bits interleaved.
    bool inverted() const { return inverted_; }
    /// Where bit `bit` of the 802.11 label stands in this labeling.
    int position(int bit) const;

private:
    Constellation() = default;

    int bits_ = 0;
    bool inverted_ = false;
    double spacing_ = 0;
    std::vector<Sample> points_;
};

} // namespace gr::nagmcmc::kernel
