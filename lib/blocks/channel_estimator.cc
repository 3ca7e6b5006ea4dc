#include <gnuradio/nagmcmc/channel_estimator.h>

#include "kernel/numerics/arguments.h"
#include "ports.h"
#include "tag_keys.h"
#include "tag_values.h"

namespace gr::nagmcmc {
namespace {

class channel_estimator_impl final : public channel_estimator {
public:
    channel_estimator_impl(const kernel::ChannelEstimator& estimator, int nr, int payload)
        : gr::block("channel_estimator", vector_port(nr), vector_port(nr)),
          estimator_(estimator),
          nr_(nr),
          pilot_count_(estimator.pilot_count()),
          frame_(pilot_count_ + payload),
          pilots_(pilot_count_ * nr_)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override { required[0] = 1; }

    bool start() override
    {
        position_ = 0;
        return true;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* in = static_cast<const gr_complex*>(input_items[0]);
        auto* out = static_cast<gr_complex*>(output_items[0]);
        int read = 0;
        int written = 0;
        while (read < ninput_items[0] && written < noutput_items) {
            int run = ninput_items[0] - read;
            const std::uint64_t target = nitems_written(0) + written;
            const bool in_pilots = position_ < pilot_count_;
            if (in_pilots) {
                run = std::min(run, pilot_count_ - position_);
                std::copy_n(in + read * nr_, run * nr_, &pilots_[position_ * nr_]);
            } else {
                if (position_ == pilot_count_) {
                    add_estimate(target);
                }
                run = std::min({ run, frame_ - position_, noutput_items - written });
                std::copy_n(in + read * nr_, run * nr_, out + written * nr_);
                written += run;
            }
            // A tag among the pilots moves to the first vector after them.
            get_tags_in_window(tags_, 0, read, read + run);
            for (tag_t& tag : tags_) {
                tag.offset = target + (in_pilots ? 0 : tag.offset - (nitems_read(0) + read));
                if (!keys_.has(tag.key)) {
                    add_item_tag(0, tag);
                }
            }
            read += run;
            position_ = (position_ + run) % frame_;
        }
        consume_each(read);
        return written;
    }

private:
    void add_estimate(std::uint64_t offset)
    {
        const auto [h, covariance, variance] = estimator_.estimate(pilots_.data());
        const auto shape =
            shape_id(static_cast<int>(nr_), static_cast<int>(h.size() / nr_), h.size());
        add_item_tag(0, offset, keys_.csi, pmt::init_c32vector(h.size(), h), shape);
        if (!estimator_.measures_noise()) {
            return;
        }
        if (estimator_.white()) {
            add_item_tag(0, offset, keys_.noise_var, pmt::from_double(variance));
        } else {
            add_item_tag(
                0, offset, keys_.noise_cov, pmt::init_c32vector(covariance.size(), covariance));
        }
    }

    const TagKeys keys_;
    kernel::ChannelEstimator estimator_;
    std::size_t nr_;
    int pilot_count_;
    int frame_;
    int position_ = 0;
    std::vector<gr_complex> pilots_;
    std::vector<tag_t> tags_;
};

} // namespace

channel_estimator::sptr channel_estimator::make(const kernel::EstimatorConfig& config, int payload)
{
    return gnuradio::make_block_sptr<channel_estimator_impl>(
        kernel::ChannelEstimator(config), config.nr, kernel::in_range("payload", payload, 1, 1e9));
}

} // namespace gr::nagmcmc
