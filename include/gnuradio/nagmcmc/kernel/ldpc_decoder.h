#pragma once

#include <gnuradio/nagmcmc/kernel/ldpc_code.h>

namespace gr::nagmcmc::kernel {

/// Belief propagation that stops once all checks hold. One caller at a time.
class LdpcDecoder {
public:
    /// `rule` is "min-sum" (normalised, layered), "min-star" (layered, and close to sum-product),
    /// "sum-product" (flooding), or "auto": min-star for NR, and min-sum for other codes.
    /// Throws std::invalid_argument.
    LdpcDecoder(const LdpcCode& code, int iterations, const std::string& rule = "auto");
    ~LdpcDecoder();
    LdpcDecoder(const LdpcDecoder&) = delete;
    LdpcDecoder& operator=(const LdpcDecoder&) = delete;

    /// Takes n LLRs ln P(1)/P(0) of any size, NaN counting as 0, and writes k bits. Returns whether
    /// the CRCs hold, or the checks if the code has no CRC. A word of which some bit is still
    /// unknown has failed, although zeros would satisfy both.
    bool decode(const float* llr, std::uint8_t* info);
    /// After decode(llr, ...): n LLRs of what the rest of the word says of each bit.
    void extrinsic(const float* llr, float* out) const;

private:
    class State;

    std::unique_ptr<State> state_;
};

} // namespace gr::nagmcmc::kernel
