#include <gnuradio/nagmcmc/kernel/ldpc_decoder.h>

#include "coding/layout.h"
#include "numerics/arguments.h"
#include "schedule.h"

#include <algorithm>
#include <cmath>

namespace gr::nagmcmc::kernel {
namespace {

std::unique_ptr<Schedule> make_schedule(const MotherCode& code, const std::string& rule)
{
    if (rule == "sum-product") {
        return make_flooding_sum_product(code);
    }
    if (rule != "auto" && rule != "min-sum" && rule != "min-star") {
        reject("rule must be 'auto', 'min-sum', 'min-star' or 'sum-product', not '", rule, "'");
    }
    return make_layered(code, rule == "min-star" || (rule == "auto" && code.nr_graph > 0));
}

/// Small enough that the repeats of a bit can be added.
float bounded(float llr)
{
    return std::isnan(llr) ? 0 : std::clamp(llr, -certain_llr, certain_llr);
}

} // namespace

class LdpcDecoder::State {
public:
    State(std::shared_ptr<const CodeLayout> layout, int iterations, const std::string& rule)
        : layout_(std::move(layout)),
          positions_(layout_->mother->info_positions),
          iterations_(in_range("iterations", iterations, 0, 10000)),
          schedule_(make_schedule(*layout_->mother, rule)),
          info_columns_(*std::max_element(positions_.begin(), positions_.end()) /
                            layout_->mother->graph.z +
                        1),
          info_first_(std::is_sorted(positions_.begin(), positions_.end()) &&
                      positions_.back() + 1 == static_cast<int>(positions_.size())),
          llr_(layout_->plain ? 0 : layout_->mother->n()),
          word_(layout_->mother->n()),
          payload_(layout_->payload_bits() + length_of(layout_->block_crc))
    {
    }

    bool decode(const float* llr, std::uint8_t* info)
    {
        const CodeLayout& layout = *layout_;
        bool intact = true;
        for (std::size_t b = 0; b < layout.blocks.size(); ++b) {
            const Outcome outcome = run(b, llr);
            // The next block overwrites this one's CRC.
            std::uint8_t* part = &payload_[layout.start(b)];
            const int count = layout.share(b) + length_of(layout.block_crc);
            if (info_first_) {
                std::copy_n(word_.begin(), count, part);
            } else {
                std::transform(positions_.begin(), positions_.begin() + count, part, [&](int at) {
                    return word_[at];
                });
            }
            intact = intact && outcome.known && (outcome.satisfied || layout.crc != Crc::none) &&
                     crc_holds(layout.block_crc, part, layout.share(b));
        }
        std::copy_n(payload_.begin(), layout.k, info);
        return intact && crc_holds(layout.crc, payload_.data(), layout.k);
    }

    void extrinsic(const float* llr, float* out)
    {
        if (layout_->plain) {
            schedule_->extrinsic(out);
            return;
        }
        std::vector<float> learnt(llr_.size());
        for (std::size_t b = 0; b < layout_->blocks.size(); ++b) {
            // The schedule holds one block's beliefs at a time.
            if (layout_->blocks.size() > 1) {
                run(b, llr);
            }
            schedule_->extrinsic(learnt.data());
            for (const auto& [sent, position, sign] : layout_->blocks[b]) {
                const float repeats = sign * llr_[position] - bounded(llr[sent]);
                out[sent] = sign * learnt[position] + repeats;
            }
        }
    }

private:
    struct Outcome {
        bool satisfied;
        bool known; ///< no information bit has a belief of 0
    };

    /// The LLRs of a block's whole codeword.
    const float* gather(std::size_t block, const float* llr)
    {
        if (layout_->plain) {
            return llr;
        }
        std::fill(llr_.begin(), llr_.end(), 0.0F);
        for (const auto& [sent, position, sign] : layout_->blocks[block]) {
            llr_[position] += sign * bounded(llr[sent]);
        }
        const int filled = layout_->share(block) + length_of(layout_->block_crc);
        std::for_each(positions_.begin() + filled, positions_.end(), [&](int at) {
            llr_[at] = -certain_llr;
        });
        return llr_.data();
    }

    /// Leaves the information bits in word_.
    Outcome run(std::size_t block, const float* llr)
    {
        schedule_->start(gather(block, llr));
        for (int done = 0;; ++done) {
            if (const bool satisfied = schedule_->satisfied(); satisfied || done == iterations_) {
                const bool known = schedule_->decide(info_columns_, word_.data());
                if (known || done == iterations_) {
                    return { satisfied, known };
                }
            }
            schedule_->iterate();
        }
    }

    std::shared_ptr<const CodeLayout> layout_;
    const std::vector<int>& positions_; ///< of the information bits
    int iterations_;
    std::unique_ptr<Schedule> schedule_;
    int info_columns_;
    bool info_first_;
    std::vector<float> llr_;
    std::vector<std::uint8_t> word_;
    std::vector<std::uint8_t> payload_;
};

LdpcDecoder::LdpcDecoder(const LdpcCode& code, int iterations, const std::string& rule)
    : state_(std::make_unique<State>(code.layout_, iterations, rule))
{
}

LdpcDecoder::~LdpcDecoder() = default;

bool LdpcDecoder::decode(const float* llr, std::uint8_t* info) { return state_->decode(llr, info); }

void LdpcDecoder::extrinsic(const float* llr, float* out) const { state_->extrinsic(llr, out); }

} // namespace gr::nagmcmc::kernel
