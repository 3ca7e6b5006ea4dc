#include <gnuradio/nagmcmc/iterative_receiver.h>

#include "detector_inputs.h"

namespace gr::nagmcmc {
namespace {

class iterative_receiver_impl final : public DetectorInputs<iterative_receiver> {
public:
    iterative_receiver_impl(std::unique_ptr<kernel::IterativeReceiver> receiver,
                            const kernel::DetectorConfig& config,
                            const inputs& layout,
                            const std::string& status_key)
        : gr::block("iterative_receiver",
                    detector_ports(config.nt, config.nr, layout),
                    io_signature::make(1, 1, 1)),
          DetectorInputs(config, layout),
          receiver_(std::move(receiver)),
          n_(receiver_->code().n()),
          k_(receiver_->code().k()),
          bits_(receiver_->bits_per_vector()),
          status_key_(status_key.empty() ? nullptr : pmt::intern(status_key))
    {
        set_relative_rate(bits_ * k_, n_);
        // A short code may end several codewords in one vector.
        set_output_multiple(static_cast<int>((bits_ + n_ - 1) / n_ * k_));
        set_tag_propagation_policy(TPP_DONT);
    }

    double mean_passes() const override
    {
        const std::lock_guard lock(passes_mutex_);
        return static_cast<double>(passes_) / std::max(static_cast<double>(codewords_), 1.0);
    }

    bool start() override
    {
        receiver_->reset();
        return DetectorInputs::start();
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        // As many vectors as end no more codewords than there is room for.
        const std::size_t pending = receiver_->pending_bits();
        const std::size_t room = ((noutput_items / k_ + 1) * n_ - 1 - pending) / bits_;
        const std::size_t available = *std::min_element(ninput_items.begin(), ninput_items.end());
        return log_.guard([&] {
            const std::size_t count = std::min(room, available);
            const int produced =
                receive(count, input_items, static_cast<std::uint8_t*>(output_items[0]));
            consume_each(static_cast<int>(count));
            return produced;
        });
    }

private:
    int receive(std::size_t count, gr_vector_const_void_star& in, std::uint8_t* out)
    {
        const std::size_t pending = receiver_->pending_bits();
        kernel::Report report;
        std::size_t words = 0;
        std::uint64_t passes = 0;
        const auto push = [&](std::size_t first, std::size_t end) {
            for (std::size_t i = first; i < end; ++i) {
                receiver_->push(y_[i], channel_at(i));
                while (receiver_->ready()) {
                    passes += receiver_->decode(out + words * k_, report);
                    if (status_key_) {
                        add_item_tag(0,
                                     nitems_written(0) + words * k_,
                                     status_key_,
                                     pmt::from_bool(receiver_->intact()));
                    }
                    ++words;
                }
            }
        };
        const auto forward = [&](const tag_t& tag, std::size_t index) {
            const std::uint64_t offset = nitems_written(0) + (pending + index * bits_) / n_ * k_;
            add_item_tag(0, offset, tag.key, tag.value, tag.srcid);
        };
        read(count, in, push, forward);
        record(report);

        const std::lock_guard lock(passes_mutex_);
        passes_ += passes;
        codewords_ += words;
        return static_cast<int>(words * k_);
    }

    std::unique_ptr<kernel::IterativeReceiver> receiver_;
    const std::size_t n_;
    const std::size_t k_;
    const std::size_t bits_;
    const pmt::pmt_t status_key_;
    mutable std::mutex passes_mutex_;
    std::uint64_t passes_ = 0;
    std::uint64_t codewords_ = 0;
};

} // namespace

iterative_receiver::sptr iterative_receiver::make(const kernel::DetectorConfig& detection,
                                                  const inputs& layout,
                                                  const kernel::LdpcCode& code,
                                                  const kernel::DecodingConfig& decoding,
                                                  const std::string& status_key)
{
    return gnuradio::make_block_sptr<iterative_receiver_impl>(
        std::make_unique<kernel::IterativeReceiver>(detection, code, decoding),
        detection,
        layout,
        status_key);
}

} // namespace gr::nagmcmc
