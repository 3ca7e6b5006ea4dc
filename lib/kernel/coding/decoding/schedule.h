#pragma once

#include "coding/mother_code.h"

namespace gr::nagmcmc::kernel {

/// Larger LLRs are cut to this, so that sums of them stay finite.
constexpr float certain_llr = 1e18F;
/// Min-sum overstates a check's message; this makes up for it.
constexpr float min_sum_factor = 0.8F;

/// The state of belief propagation on one codeword, and the order in which it is updated.
/// Inside one, a positive belief means 0, which makes a check's parity a product of signs.
class Schedule {
public:
    virtual ~Schedule() = default;

    virtual void start(const float* llr) = 0;
    virtual void iterate() = 0;
    virtual bool satisfied() const = 0;
    /// Writes the bits of so many block columns. Returns false if the belief in any is exactly 0.
    virtual bool decide(int columns, std::uint8_t* codeword) const = 0;
    /// The beliefs less the LLRs that start() was given.
    virtual void extrinsic(float* out) const = 0;
};

/// `code` must outlive the schedule. Without `min_star` the rule is min-sum.
std::unique_ptr<Schedule> make_layered(const MotherCode& code, bool min_star);
std::unique_ptr<Schedule> make_flooding_sum_product(const MotherCode& code);

} // namespace gr::nagmcmc::kernel
