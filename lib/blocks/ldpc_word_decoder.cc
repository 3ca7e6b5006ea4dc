#include <gnuradio/io_signature.h>
#include <gnuradio/nagmcmc/kernel/ldpc_decoder.h>
#include <gnuradio/nagmcmc/ldpc.h>

#include <atomic>

namespace gr::nagmcmc {
namespace {

class ldpc_word_decoder_impl final : public ldpc_word_decoder {
public:
    ldpc_word_decoder_impl(const kernel::LdpcCode& code,
                           std::unique_ptr<kernel::LdpcDecoder> decoder,
                           const std::string& status_key)
        : gr::block("ldpc_word_decoder",
                    io_signature::make(1, 1, sizeof(float)),
                    io_signature::make(1, 1, 1)),
          decoder_(std::move(decoder)),
          n_(code.n()),
          k_(code.k()),
          status_key_(status_key.empty() ? nullptr : pmt::intern(status_key))
    {
        set_relative_rate(k_, n_);
        set_output_multiple(k_);
        set_tag_propagation_policy(TPP_DONT);
    }

    std::uint64_t words() const override { return words_; }
    std::uint64_t failures() const override { return failures_; }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        required[0] = noutput_items / k_ * n_;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* in = static_cast<const float*>(input_items[0]);
        auto* out = static_cast<std::uint8_t*>(output_items[0]);
        const int count = std::min(noutput_items / k_, ninput_items[0] / n_);
        for (std::uint64_t word = 0; word < static_cast<std::uint64_t>(count); ++word) {
            const bool intact = decoder_->decode(in + word * n_, out + word * k_);
            ++words_;
            failures_ += intact ? 0 : 1;
            const std::uint64_t first = nitems_written(0) + word * k_;
            if (status_key_) {
                add_item_tag(0, first, status_key_, pmt::from_bool(intact));
            }
            get_tags_in_window(tags_, 0, word * n_, (word + 1) * n_);
            for (const tag_t& tag : tags_) {
                add_item_tag(0, first, tag.key, tag.value, tag.srcid);
            }
        }
        consume_each(count * n_);
        return count * k_;
    }

private:
    std::unique_ptr<kernel::LdpcDecoder> decoder_;
    const int n_;
    const int k_;
    const pmt::pmt_t status_key_;
    std::atomic<std::uint64_t> words_{ 0 };
    std::atomic<std::uint64_t> failures_{ 0 };
    std::vector<tag_t> tags_;
};

} // namespace

ldpc_word_decoder::sptr ldpc_word_decoder::make(const kernel::LdpcCode& code,
                                                int iterations,
                                                const std::string& rule,
                                                const std::string& status_key)
{
    return gnuradio::make_block_sptr<ldpc_word_decoder_impl>(
        code, std::make_unique<kernel::LdpcDecoder>(code, iterations, rule), status_key);
}

} // namespace gr::nagmcmc
