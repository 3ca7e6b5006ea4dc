#include <gnuradio/nagmcmc/kernel/detector.h>
#include <gnuradio/nagmcmc/pilot_inserter.h>

#include "kernel/numerics/arguments.h"
#include "ports.h"

namespace gr::nagmcmc {
namespace {

class pilot_inserter_impl final : public pilot_inserter {
public:
    pilot_inserter_impl(int nt, const std::vector<gr_complex>& pilots, int payload)
        : gr::block("pilot_inserter", vector_port(nt), vector_port(nt)),
          nt_(nt),
          pilots_(pilots),
          pilot_count_(static_cast<int>(pilots.size()) / nt),
          frame_(pilot_count_ + payload)
    {
        set_relative_rate(frame_, payload);
        set_tag_propagation_policy(TPP_DONT);
    }

    /// Pilots go out only when data waits behind them.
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
            int run = noutput_items - written;
            if (position_ < pilot_count_) {
                run = std::min(run, pilot_count_ - position_);
                std::copy_n(&pilots_[position_ * nt_], run * nt_, out + written * nt_);
            } else {
                run = std::min({ run, frame_ - position_, ninput_items[0] - read });
                std::copy_n(in + read * nt_, run * nt_, out + written * nt_);
                get_tags_in_window(tags_, 0, read, read + run);
                for (tag_t& tag : tags_) {
                    tag.offset += nitems_written(0) + written - (nitems_read(0) + read);
                    add_item_tag(0, tag);
                }
                read += run;
            }
            written += run;
            position_ = (position_ + run) % frame_;
        }
        consume_each(read);
        return written;
    }

private:
    std::size_t nt_;
    std::vector<gr_complex> pilots_;
    int pilot_count_;
    int frame_;
    int position_ = 0;
    std::vector<tag_t> tags_;
};

} // namespace

pilot_inserter::sptr
pilot_inserter::make(int nt, const std::vector<gr_complex>& pilots, int payload)
{
    kernel::in_range("nt", nt, 1, kernel::max_streams);
    if (pilots.empty() || pilots.size() % nt != 0) {
        kernel::reject("pilots must be whole vectors of ", nt, ", not ", pilots.size(), " symbols");
    }
    return gnuradio::make_block_sptr<pilot_inserter_impl>(
        nt, pilots, kernel::in_range("payload", payload, 1, 1e9));
}

} // namespace gr::nagmcmc
