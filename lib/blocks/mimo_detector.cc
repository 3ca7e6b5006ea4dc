#include <gnuradio/nagmcmc/mimo_detector.h>

#include "channel_tracker.h"
#include "kernel/arguments.h"
#include "ports.h"
#include "problem_log.h"
#include "stream_ends.h"

#include <atomic>
#include <numeric>
#include <utility>

namespace gr::nagmcmc {
namespace {

using kernel::Fault;

double checked_noise_var(double value) { return kernel::in_range("noise_var", value, 0, 1e300); }

io_signature::sptr input_ports(int nt, int nr, const mimo_detector::inputs& layout)
{
    std::vector<int> sizes(layout.streams ? nr : 1, complex_size(layout.streams ? 1 : nr));
    if (layout.csi_input) {
        sizes.push_back(complex_size(nr * nt));
    }
    const int ports = static_cast<int>(sizes.size());
    return io_signature::makev(ports, ports, sizes);
}

class mimo_detector_impl final : public mimo_detector {
public:
    mimo_detector_impl(std::unique_ptr<kernel::Detector> detector,
                       int nt,
                       int nr,
                       const inputs& layout)
        : gr::block("mimo_detector",
                    input_ports(nt, nr, layout),
                    io_signature::makev(1, 2, { sizeof(float), complex_size(nt) })),
          detector_(std::move(detector)),
          layout_(layout),
          nt_(nt),
          nr_(nr),
          bits_(detector_->bits_per_vector()),
          tracker_(nt, nr, layout)
    {
        set_relative_rate(bits_, 1);
        // Each call needs room for a vector, of any order that a tag may ask for.
        const int widest = layout.order_key.empty() ? bits_ : 10 * nt;
        set_output_multiple(widest);
        set_tag_propagation_policy(TPP_DONT);
        // The scheduler offers both ports the same number of items, so a short symbol buffer
        // would cut every call to a few vectors. Ports must be set in order.
        set_min_output_buffer(0, -1);
        set_min_output_buffer(1, std::max(1 << 14, 2 * widest));
    }

    void set_noise_var(double noise_var) override { new_noise_var_ = checked_noise_var(noise_var); }
    std::string last_error() const override { return log_.latest(); }

    std::uint64_t erased_vectors() const override
    {
        const kernel::Report report = totals();
        return std::accumulate(report.vectors.begin() + 1, report.vectors.end(), std::uint64_t{});
    }

    std::uint64_t overruns() const override { return totals().overruns; }

    double mean_iterations() const override
    {
        const kernel::Report report = totals();
        return static_cast<double>(report.iterations) /
               std::max(static_cast<double>(report.vectors[0]), 1.0);
    }

    bool start() override
    {
        if (stream_is_new(*this)) {
            tracker_.restart();
        }
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        return log_.guard([&] {
            const int same_order = layout_.order_key.empty() ? available : follow_order(available);
            const int count = std::min(noutput_items / bits_, same_order);
            detect(count, input_items, output_items);
            consume_each(count);
            produce(0, count * bits_);
            if (output_items.size() > 1) {
                produce(1, count);
            }
            return WORK_CALLED_PRODUCE;
        });
    }

private:
    /// Obeys the order tags on the first item. Returns the items before the next such tag.
    int follow_order(int available)
    {
        get_tags_in_window(tags_, 0, 0, available, order_key_);
        for (const tag_t& tag : tags_) {
            if (tag.offset > nitems_read(0)) {
                return static_cast<int>(tag.offset - nitems_read(0));
            }
            try {
                set_order(read_order(tag.value));
            } catch (const std::invalid_argument& error) {
                log_.warn("order", describe_fault(tag, error) + "; keeping the order");
            }
        }
        return available;
    }

    void set_order(int order)
    {
        kernel::DetectorConfig config = detector_->config();
        if (order == config.order) {
            return;
        }
        const int before = std::exchange(config.order, order);
        auto next =
            spare_[order] ? std::move(spare_[order]) : std::make_unique<kernel::Detector>(config);
        spare_[before] = std::exchange(detector_, std::move(next));
        bits_ = detector_->bits_per_vector();
    }

    void detect(std::size_t count, gr_vector_const_void_star& in, gr_vector_void_star& out)
    {
        if (const double noise_var = new_noise_var_.exchange(-1); noise_var >= 0) {
            tracker_.set_noise_var(noise_var);
        }
        y_ = { gather_samples(count, in), nr_ };
        h_ = { static_cast<const gr_complex*>(in.back()), std::ptrdiff_t{ nr_ } * nt_ };
        llr_ = { static_cast<float*>(out[0]), bits_ };

        jobs_.clear();
        std::size_t planned = 0;
        for (const tag_t& tag : gather_tags(count, in.size())) {
            const std::size_t index = tag.offset - nitems_read(0);
            if (tracker_.owns(tag.key)) {
                plan(planned, index);
                planned = index;
                tracker_.apply(tag);
            } else {
                forward(tag, index, out.size());
            }
        }
        plan(planned, count);
        record(detector_->run(jobs_));
        tracker_.release();
        if (out.size() > 1) {
            write_symbols(count, static_cast<gr_complex*>(out[1]));
        }
    }

    const gr_complex* gather_samples(std::size_t count, const gr_vector_const_void_star& in)
    {
        if (!layout_.streams) {
            return static_cast<const gr_complex*>(in[0]);
        }
        samples_.resize(count * nr_);
        for (int r = 0; r < nr_; ++r) {
            for (std::size_t i = 0; i < count; ++i) {
                samples_[i * nr_ + r] = static_cast<const gr_complex*>(in[r])[i];
            }
        }
        return samples_.data();
    }

    /// The tags of all ports by offset. A tag that several ports carry counts once.
    const std::vector<tag_t>& gather_tags(std::size_t count, std::size_t ports)
    {
        get_tags_in_window(tags_, 0, 0, count);
        for (std::size_t port = 1; port < ports; ++port) {
            get_tags_in_window(port_tags_, port, 0, count);
            for (tag_t& tag : port_tags_) {
                tag.offset += nitems_read(0) - nitems_read(port);
            }
            const auto seen = [&](const tag_t& tag) {
                const auto same =
                    std::equal_range(tags_.begin(), tags_.end(), tag, tag_t::offset_compare);
                return std::any_of(same.first, same.second, [&](const tag_t& other) {
                    return other.key == tag.key && pmt::equal(other.value, tag.value);
                });
            };
            const auto fresh_end = std::remove_if(port_tags_.begin(), port_tags_.end(), seen);
            const auto fresh = tags_.insert(tags_.end(), port_tags_.begin(), fresh_end);
            std::inplace_merge(tags_.begin(), fresh, tags_.end(), tag_t::offset_compare);
        }
        return tags_;
    }

    void forward(const tag_t& tag, std::size_t index, std::size_t ports)
    {
        add_item_tag(0, nitems_written(0) + index * bits_, tag.key, tag.value, tag.srcid);
        if (ports > 1) {
            add_item_tag(1, nitems_written(1) + index, tag.key, tag.value, tag.srcid);
        }
    }

    /// Adds the jobs for vectors [first, end) under the tags now in force: one per carrier.
    void plan(std::size_t first, std::size_t end)
    {
        if (first == end) {
            return;
        }
        if (const std::string problem = tracker_.problem(); !problem.empty()) {
            log_.warn(problem.substr(0, problem.find(" tag")), problem + "; giving zero LLRs");
            jobs_.push_back({ {}, end - first, y_.from(first), {}, llr_.from(first), {} });
            return;
        }
        const std::size_t period = layout_.csi_input ? end - first : tracker_.carriers();
        const auto step = static_cast<std::ptrdiff_t>(period);
        for (std::size_t i = first; i < std::min(end, first + period); ++i) {
            kernel::Channel channel = tracker_.at(nitems_read(0) + i);
            if (layout_.csi_input) {
                channel.h = h_[i];
            }
            const std::size_t count = (end - i + period - 1) / period;
            jobs_.push_back(
                { channel, count, { y_[i], step * nr_ }, {}, { llr_[i], step * bits_ }, {} });
        }
    }

    void record(const kernel::Report& report)
    {
        // plan() has reported the vectors without a channel.
        for (auto kind = static_cast<std::size_t>(Fault::channel); kind < kernel::fault_kinds;
             ++kind) {
            if (report.vectors[kind] > 0) {
                const char* cause = describe(static_cast<Fault>(kind));
                log_.warn(cause,
                          kernel::concat(cause,
                                         "; giving zero LLRs for ",
                                         report.vectors[kind],
                                         " vectors at or after offset ",
                                         nitems_read(0)));
            }
        }
        if (report.overruns > 0) {
            log_.warn("overrun",
                      "ml spent its node budget, so some LLRs are not exact; raise max_nodes");
        }
        const std::lock_guard lock(mutex_);
        totals_ += report;
    }

    /// The symbols that the signs of the LLRs spell; zeros for an erased vector.
    void write_symbols(std::size_t count, gr_complex* symbols)
    {
        decisions_.resize(bits_);
        for (std::size_t i = 0; i < count; ++i, symbols += nt_) {
            const float* llr = llr_[i];
            std::transform(llr, llr + bits_, decisions_.begin(), [](float v) { return v > 0; });
            detector_->constellation().modulate(decisions_.data(), nt_, symbols);
            if (std::all_of(llr, llr + bits_, [](float value) { return value == 0; })) {
                std::fill_n(symbols, nt_, 0);
            }
        }
    }

    kernel::Report totals() const
    {
        const std::lock_guard lock(mutex_);
        return totals_;
    }

    std::unique_ptr<kernel::Detector> detector_;
    std::map<int, std::unique_ptr<kernel::Detector>> spare_; ///< by order
    inputs layout_;
    const pmt::pmt_t order_key_ = pmt::intern(layout_.order_key);
    int nt_;
    int nr_;
    int bits_;
    ChannelTracker tracker_;
    ProblemLog log_{ d_logger };
    std::atomic<double> new_noise_var_{ -1 };
    mutable std::mutex mutex_;
    kernel::Report totals_;

    // Of the current call.
    kernel::Strided<const gr_complex> y_;
    kernel::Strided<const gr_complex> h_;
    kernel::Strided<float> llr_;
    std::vector<kernel::Job> jobs_;
    std::vector<tag_t> tags_;
    std::vector<tag_t> port_tags_;
    std::vector<gr_complex> samples_;
    std::vector<std::uint8_t> decisions_;
};

} // namespace

mimo_detector::sptr mimo_detector::make(const kernel::DetectorConfig& config, const inputs& layout)
{
    checked_noise_var(layout.noise_var);
    return gnuradio::make_block_sptr<mimo_detector_impl>(
        std::make_unique<kernel::Detector>(config), config.nt, config.nr, layout);
}

} // namespace gr::nagmcmc
