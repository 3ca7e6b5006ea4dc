#pragma once

#include <cstdint>
#include <memory>
#include <vector>

namespace gr::nagmcmc::kernel {

/// Takes one symbol's bits and LLRs between the user's labels of a square QAM and those of 802.11.
class Relabeling {
public:
    /// `grid_labels` is that of UnitPoints.
    static std::unique_ptr<Relabeling> make(const std::vector<int>& grid_labels);
    virtual ~Relabeling() = default;

    /// Whether each of the user's bits is a bit of 802.11, or its inverse. Otherwise LLRs go by way
    /// of the points' probabilities, for which the bits of a symbol count as independent.
    virtual bool exact() const = 0;
    virtual void prior_to_grid(const float* prior, float* grid) = 0;
    /// From extrinsic LLRs to extrinsic ones. `prior` is the user's, and may be null.
    virtual void llr_from_grid(const float* grid, const float* prior, float* llr) = 0;
    virtual void bits_from_grid(const std::uint8_t* grid, std::uint8_t* bits) const = 0;
};

} // namespace gr::nagmcmc::kernel
