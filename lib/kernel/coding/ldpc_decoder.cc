#include <gnuradio/nagmcmc/kernel/ldpc_decoder.h>

#include "numerics/arguments.h"
#include "schedule.h"

#include <algorithm>

namespace gr::nagmcmc::kernel {

LdpcDecoder::LdpcDecoder(const LdpcCode& code, int iterations, const std::string& rule)
    : code_(code), iterations_(in_range("iterations", iterations, 0, 10000)), codeword_(code.n())
{
    if (rule == "min-sum") {
        schedule_ = make_layered_min_sum(code);
    } else if (rule == "sum-product") {
        schedule_ = make_flooding_sum_product(code);
    } else {
        reject("rule must be 'min-sum' or 'sum-product', not '", rule, "'");
    }
}

LdpcDecoder::~LdpcDecoder() = default;

bool LdpcDecoder::decode(const float* llr, std::uint8_t* info)
{
    schedule_->start(llr);
    bool satisfied = schedule_->satisfied();
    for (int i = 0; i < iterations_ && !satisfied; ++i) {
        schedule_->iterate();
        satisfied = schedule_->satisfied();
    }
    schedule_->decide(codeword_.data());
    const auto& positions = code_.info_positions();
    if (positions.back() == code_.k() - 1) {
        std::copy_n(codeword_.begin(), code_.k(), info);
    } else {
        std::transform(
            positions.begin(), positions.end(), info, [&](int at) { return codeword_[at]; });
    }
    return satisfied;
}

void LdpcDecoder::extrinsic(const float* llr, float* out) const { schedule_->extrinsic(llr, out); }

} // namespace gr::nagmcmc::kernel
