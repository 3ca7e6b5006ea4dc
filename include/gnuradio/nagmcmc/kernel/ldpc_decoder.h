#pragma once

#include <gnuradio/nagmcmc/kernel/ldpc_code.h>

namespace gr::nagmcmc::kernel {

/// Belief propagation that stops once all checks hold. One caller at a time.
class LdpcDecoder {
public:
    /// `rule` is "min-sum" (normalised, layered) or "sum-product" (flooding).
    /// Throws std::invalid_argument.
    LdpcDecoder(const LdpcCode& code, int iterations, const std::string& rule);
    ~LdpcDecoder();
    LdpcDecoder(const LdpcDecoder&) = delete;
    LdpcDecoder& operator=(const LdpcDecoder&) = delete;

    /// Takes n LLRs ln P(1)/P(0) of any size, NaN counting as 0, and writes k bits.
    /// Returns whether the result satisfies every check.
    bool decode(const float* llr, std::uint8_t* info);
    /// After decode(llr, ...): n LLRs of what the checks alone say of each bit.
    void extrinsic(const float* llr, float* out) const;

private:
    LdpcCode code_;
    int iterations_;
    std::unique_ptr<class Schedule> schedule_;
    std::vector<std::uint8_t> codeword_;
};

} // namespace gr::nagmcmc::kernel
