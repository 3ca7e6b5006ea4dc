#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::nagmcmc::kernel {

using Sample = std::complex<float>;

/// Gray-labelled BPSK or square QAM with unit mean energy.
class Constellation {
public:
    /// `labeling` is "802.11" or "3gpp" (TS 38.211, clause 5.1). Throws std::invalid_argument.
    explicit Constellation(int order, const std::string& labeling = "802.11");

    int bits_per_symbol() const { return bits_; }
    /// Real axes that carry bits: 1 for BPSK, else 2.
    int axes() const { return bits_ == 1 ? 1 : 2; }
    int bits_per_axis() const { return bits_ / axes(); }
    int levels() const { return 1 << bits_per_axis(); }
    /// Distance between neighbouring points.
    double spacing() const { return spacing_; }
    /// Direction of the first axis: 1, except for the diagonal BPSK of 3GPP.
    std::complex<double> rotation() const;
    /// Points by label; a symbol's first bit is the label's most significant.
    const std::vector<Sample>& points() const { return points_; }

    /// A 3GPP label is the 802.11 label inverted, with its I and Q bits interleaved.
    bool inverted() const { return inverted_; }
    /// Where bit `bit` of the 802.11 label stands in this labeling.
    int position(int bit) const;

    /// Maps `count` symbols from one bit per byte. Only a byte's lowest bit is read.
    void modulate(const std::uint8_t* bits, std::size_t count, Sample* symbols) const;

private:
    int bits_;
    bool inverted_;
    double spacing_;
    std::vector<Sample> points_;
};

} // namespace gr::nagmcmc::kernel
