#include <gnuradio/nagmcmc/mimo_detector.h>

#include "detector_inputs.h"

namespace gr::nagmcmc {
namespace {

class mimo_detector_impl final : public DetectorInputs<mimo_detector> {
public:
    mimo_detector_impl(std::unique_ptr<kernel::Detector> detector,
                       int nt,
                       int nr,
                       const inputs& layout,
                       const std::string& order_key)
        : gr::block("mimo_detector",
                    detector_ports(nt, nr, layout),
                    io_signature::makev(1, 2, { sizeof(float), complex_size(nt) })),
          DetectorInputs(detector->config(), layout),
          first_config_(detector->config()),
          detector_(std::move(detector)),
          order_key_(order_key.empty() ? nullptr : pmt::intern(order_key)),
          bits_(detector_->bits_per_vector())
    {
        set_relative_rate(bits_, 1);
        // Each call needs room for a vector, of any order that a tag may ask for.
        const int widest = order_key_ ? 10 * nt : bits_;
        set_output_multiple(widest);
        set_tag_propagation_policy(TPP_DONT);
        // The scheduler offers both ports the same number of items, so a short symbol buffer
        // would cut every call to a few vectors. Ports must be set in order.
        set_min_output_buffer(0, -1);
        set_min_output_buffer(1, std::max(1 << 14, 2 * widest));
    }

    void set_algorithm(const std::string& algorithm, const kernel::Options& options) override
    {
        kernel::DetectorConfig config = first_config_;
        config.algorithm = algorithm;
        config.options = options;
        const kernel::Detector trial(config);
        const std::lock_guard lock(next_mutex_);
        next_ = config;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        return log_.guard([&] {
            adopt_algorithm();
            const int same_order = order_key_ ? follow_order(available) : available;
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
    /// Obeys the order tags on the first item. Returns the items before the order next changes.
    int follow_order(int available)
    {
        get_tags_in_window(order_tags_, 0, 0, available, order_key_);
        for (const tag_t& tag : order_tags_) {
            if (tag.offset > nitems_read(0)) {
                if (pmt::is_integer(tag.value) && orders_.size() == 1 &&
                    pmt::to_long(tag.value) == orders_[0]) {
                    continue;
                }
                return static_cast<int>(tag.offset - nitems_read(0));
            }
            try {
                set_orders(read_orders(tag.value));
            } catch (const std::invalid_argument& error) {
                log_.warn("order", describe_fault(tag, error) + "; keeping the order");
            }
        }
        return available;
    }

    /// Takes over what set_algorithm has left.
    void adopt_algorithm()
    {
        const std::lock_guard lock(next_mutex_);
        if (next_) {
            kernel::DetectorConfig config = *std::exchange(next_, std::nullopt);
            config.orders = detector_->config().orders;
            config.constellations = detector_->config().constellations;
            try {
                detector_ = std::make_unique<kernel::Detector>(config);
                spare_.clear();
                watch_.reconfigure(config);
            } catch (const std::invalid_argument& error) {
                log_.warn("algorithm", std::string(error.what()) + "; keeping the algorithm");
            }
        }
    }

    /// Links return to orders that they have used, so a few earlier detectors are kept.
    void set_orders(const std::vector<int>& orders)
    {
        constexpr std::size_t most_spares = 16;
        if (orders.empty()) {
            kernel::reject("the list of orders is empty");
        }
        if (orders == orders_) {
            return;
        }
        kernel::DetectorConfig config = detector_->config();
        config.orders = orders;
        config.constellations = constellations_for(orders);
        auto spare = spare_.extract(orders);
        auto next = spare ? std::move(spare.mapped()) : std::make_unique<kernel::Detector>(config);
        if (spare_.size() == most_spares) {
            spare_.erase(spare_.begin());
        }
        spare_[std::exchange(orders_, orders)] = std::exchange(detector_, std::move(next));
        bits_ = detector_->bits_per_vector();
        watch_.reconfigure(config);
    }

    /// An order that is the size of the block's own constellation stands for that one.
    std::vector<kernel::Constellation> constellations_for(const std::vector<int>& orders) const
    {
        const auto& own = first_config_.constellations;
        const std::size_t count = orders.size() == 1 ? own.size() : orders.size();
        std::vector<kernel::Constellation> result;
        for (std::size_t t = 0; t < count && !own.empty(); ++t) {
            const int order = orders[t % orders.size()];
            const kernel::Constellation& mine = own[t % own.size()];
            result.push_back(order == 1 << mine.bits_per_symbol()
                                 ? mine
                                 : kernel::Constellation(order, first_config_.labeling));
        }
        return result;
    }

    void detect(std::size_t count, gr_vector_const_void_star& in, gr_vector_void_star& out)
    {
        llr_ = { static_cast<float*>(out[0]), bits_ };
        jobs_.clear();
        read(
            count,
            in,
            [&](std::size_t first, std::size_t end) { plan(first, end); },
            [&](const tag_t& tag, std::size_t index) { forward(tag, index, out.size()); });
        record(detector_->run(jobs_));
        if (out.size() > 1) {
            write_symbols(count, static_cast<gr_complex*>(out[1]));
        }
    }

    void forward(const tag_t& tag, std::size_t index, std::size_t ports)
    {
        add_item_tag(0, nitems_written(0) + index * bits_, tag.key, tag.value, tag.srcid);
        if (ports > 1) {
            add_item_tag(1, nitems_written(1) + index, tag.key, tag.value, tag.srcid);
        }
    }

    /// Adds the jobs for vectors [first, end): one per carrier.
    void plan(std::size_t first, std::size_t end)
    {
        const std::size_t cycle = period();
        const auto step = static_cast<std::ptrdiff_t>(cycle);
        for (std::size_t i = first; i < std::min(end, first + cycle); ++i) {
            kernel::Job& job = jobs_.emplace_back();
            job.channel = channel_at(i);
            job.count = (end - i + cycle - 1) / cycle;
            job.y = { y_[i], step * nr_ };
            job.h = streamed_h(i, step);
            job.llr = { llr_[i], step * bits_ };
        }
    }

    /// The symbols that the signs of the LLRs spell; zeros for an erased vector.
    void write_symbols(std::size_t count, gr_complex* symbols)
    {
        decisions_.resize(bits_);
        for (std::size_t i = 0; i < count; ++i, symbols += nt_) {
            const float* llr = llr_[i];
            std::transform(llr, llr + bits_, decisions_.begin(), [](float v) { return v > 0; });
            detector_->modulation().modulate(decisions_.data(), 1, symbols);
            if (std::all_of(llr, llr + bits_, [](float value) { return value == 0; })) {
                std::fill_n(symbols, nt_, 0);
            }
        }
    }

    const kernel::DetectorConfig first_config_;
    std::mutex next_mutex_;
    std::optional<kernel::DetectorConfig> next_;
    std::unique_ptr<kernel::Detector> detector_;
    std::vector<int> orders_;                                             ///< of the last order tag
    std::map<std::vector<int>, std::unique_ptr<kernel::Detector>> spare_; ///< by their orders
    const pmt::pmt_t order_key_;
    int bits_;

    // Of the current call.
    kernel::Strided<float> llr_;
    std::vector<kernel::Job> jobs_;
    std::vector<tag_t> order_tags_;
    std::vector<std::uint8_t> decisions_;
};

} // namespace

mimo_detector::sptr mimo_detector::make(const kernel::DetectorConfig& config,
                                        const inputs& layout,
                                        const std::string& order_key)
{
    return gnuradio::make_block_sptr<mimo_detector_impl>(
        std::make_unique<kernel::Detector>(config), config.nt, config.nr, layout, order_key);
}

} // namespace gr::nagmcmc
