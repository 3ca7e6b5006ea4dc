#pragma once

#include <gnuradio/nagmcmc/kernel/ldpc_code.h>

namespace gr::nagmcmc::kernel {

/// The state of belief propagation on one codeword, and the order in which it is updated.
class Schedule {
public:
    virtual ~Schedule() = default;

    virtual void start(const float* llr) = 0;
    virtual void iterate() = 0;
    virtual bool satisfied() const = 0;
    virtual void decide(std::uint8_t* codeword) const = 0;
    /// The beliefs less `llr`, which start() was given.
    virtual void extrinsic(const float* llr, float* out) const = 0;
};

std::unique_ptr<Schedule> make_layered_min_sum(const LdpcCode& code);
std::unique_ptr<Schedule> make_flooding_sum_product(const LdpcCode& code);

} // namespace gr::nagmcmc::kernel
