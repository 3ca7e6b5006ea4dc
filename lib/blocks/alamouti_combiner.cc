#include <gnuradio/nagmcmc/alamouti.h>

#include "channel_tracker.h"
#include "kernel/channel/alamouti.h"
#include "kernel/numerics/arguments.h"
#include "ports.h"
#include "problem_log.h"
#include "tag_keys.h"

namespace gr::nagmcmc {
namespace {

class alamouti_combiner_impl final : public alamouti_combiner {
public:
    alamouti_combiner_impl(int nt, int nr)
        : gr::block("alamouti_combiner", vector_port(nr), vector_port(2 * nr)),
          nt_(nt),
          nr_(nr),
          tracker_(nt, nr, {})
    {
        set_relative_rate(1, 2);
        set_tag_propagation_policy(TPP_DONT);
    }

    std::string last_error() const override { return log_.latest(); }

    bool start() override
    {
        tracker_.restart();
        outdated_ = true;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override { required[0] = 2; }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int count = std::min(noutput_items, ninput_items[0] / 2);
        return log_.guard([&] {
            kernel::alamouti_stack(static_cast<const gr_complex*>(input_items[0]),
                                   count,
                                   nr_,
                                   static_cast<gr_complex*>(output_items[0]));
            get_tags_in_window(tags_, 0, 0, 2 * count);
            next_tag_ = 0;
            tracker_.release();
            for (int pair = 0; pair < count; ++pair) {
                tag_pair(nitems_read(0) + 2 * pair, nitems_written(0) + pair);
            }
            consume_each(2 * count);
            return count;
        });
    }

private:
    using Halves = std::pair<kernel::Channel, kernel::Channel>;

    /// For the vectors at `in` and after it, which become the one at `out`.
    void tag_pair(std::uint64_t in, std::uint64_t out)
    {
        outdated_ = read_tags(in, out) || outdated_;
        if (!outdated_ && (next_tag_ == tags_.size() || tags_[next_tag_].offset > in + 1)) {
            return;
        }
        halves_.assign(1, { channel_at(in), {} });
        // Tags between the two halves make a channel that holds for this pair alone.
        outdated_ = read_tags(in + 1, out);
        halves_[0].second = channel_at(in + 1);
        if (halves_[0].first.h == nullptr || halves_[0].second.h == nullptr) {
            // The detector erases what follows, and does not go on with an older channel.
            h_.assign(2 * nr_ * nt_, NAN);
            add_channel_tag(out);
            return;
        }
        const std::size_t carriers = tracker_.carriers();
        const std::size_t period = outdated_ ? 1 : carriers % 2 == 0 ? carriers / 2 : carriers;
        for (std::size_t pair = 1; pair < period; ++pair) {
            halves_.emplace_back(tracker_.at(in + 2 * pair), tracker_.at(in + 2 * pair + 1));
        }
        h_.clear();
        for (const auto& [first, second] : halves_) {
            kernel::append_alamouti_channel(first, second, nt_, nr_, h_);
        }
        add_channel_tag(out);
        // Values for several carriers must stay in step with the channel's.
        if (new_noise_ || tracker_.noise_values() > 1) {
            add_noise_tag(out);
            new_noise_ = outdated_;
        }
    }

    /// Returns whether the item has a channel or noise tag. Its other tags move to `out`.
    bool read_tags(std::uint64_t in, std::uint64_t out)
    {
        bool found = false;
        for (; next_tag_ < tags_.size() && tags_[next_tag_].offset <= in; ++next_tag_) {
            const tag_t& tag = tags_[next_tag_];
            if (tracker_.owns(tag.key)) {
                tracker_.apply(tag);
                new_noise_ = new_noise_ || tag.key != keys_.csi;
                found = true;
            } else {
                add_item_tag(0, out, tag.key, tag.value, tag.srcid);
            }
        }
        return found;
    }

    kernel::Channel channel_at(std::uint64_t offset)
    {
        if (const std::string problem = tracker_.problem(); !problem.empty()) {
            log_.warn("tags", problem + "; passing on an H of NaN");
            return {};
        }
        return tracker_.at(offset);
    }

    void add_channel_tag(std::uint64_t out)
    {
        const pmt::pmt_t value = pmt::init_c32vector(h_.size(), h_);
        add_item_tag(0, out, keys_.csi, value, shape_id(2 * nr_, nt_, h_.size()));
    }

    void add_noise_tag(std::uint64_t out)
    {
        std::vector<double> variances;
        for (const auto& [first, second] : halves_) {
            if (first.noise_cov == nullptr && second.noise_cov == nullptr &&
                first.noise_var == second.noise_var) {
                variances.push_back(first.noise_var);
            }
        }
        const std::size_t count = tracker_.noise_values() > 1 ? halves_.size() : 1;
        if (variances.size() == halves_.size()) {
            add_item_tag(0,
                         out,
                         keys_.noise_var,
                         count == 1 ? pmt::from_double(variances[0])
                                    : pmt::init_f64vector(count, variances));
            return;
        }
        std::vector<gr_complex> covariances;
        for (std::size_t i = 0; i < count; ++i) {
            kernel::append_alamouti_noise(halves_[i].first, halves_[i].second, nr_, covariances);
        }
        add_item_tag(0, out, keys_.noise_cov, pmt::init_c32vector(covariances.size(), covariances));
    }

    const int nt_;
    const int nr_;
    const TagKeys keys_;
    ChannelTracker tracker_;
    ProblemLog log_{ d_logger };
    bool outdated_ = true;   ///< the latest tags that went out do not hold for the next pair
    bool new_noise_ = false; ///< and a noise tag has come since
    std::vector<tag_t> tags_;
    std::size_t next_tag_ = 0;
    std::vector<Halves> halves_; ///< for each pair, until the carriers repeat
    std::vector<gr_complex> h_;
};

} // namespace

alamouti_combiner::sptr alamouti_combiner::make(int nt, int nr)
{
    return gnuradio::make_block_sptr<alamouti_combiner_impl>(
        kernel::alamouti_antennas(nt), kernel::in_range("nr", nr, 1, kernel::max_antennas / 2.0));
}

} // namespace gr::nagmcmc
