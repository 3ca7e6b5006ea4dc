// The input side of the blocks that detect: ports, channel tags, and the counts that users read.
#pragma once

#include "channel_tracker.h"
#include "kernel/numerics/arguments.h"
#include "ports.h"
#include "problem_log.h"
#include "stream_ends.h"

#include <atomic>
#include <numeric>

namespace gr::nagmcmc {

inline io_signature::sptr detector_ports(int nt, int nr, const detector_block::inputs& layout)
{
    std::vector<int> sizes(layout.streams ? nr : 1, complex_size(layout.streams ? 1 : nr));
    if (layout.csi_input) {
        sizes.push_back(complex_size(nr * nt));
    }
    const int ports = static_cast<int>(sizes.size());
    return io_signature::makev(ports, ports, sizes);
}

/// `Interface` is a detector_block.
template <class Interface>
class DetectorInputs : public Interface {
public:
    void set_noise_var(double noise_var) final { new_noise_var_ = checked(noise_var); }
    std::string last_error() const final { return log_.latest(); }
    std::uint64_t overruns() const final { return totals().overruns; }

    std::uint64_t erased_vectors() const final
    {
        const kernel::Report report = totals();
        return std::accumulate(report.vectors.begin() + 1, report.vectors.end(), std::uint64_t{});
    }

    double mean_iterations() const final
    {
        const kernel::Report report = totals();
        return static_cast<double>(report.iterations) /
               std::max(static_cast<double>(report.vectors[0]), 1.0);
    }

    bool start() override
    {
        keep_min_buffers(*this);
        if (stream_is_new(*this)) {
            tracker_.restart();
        }
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) final
    {
        std::fill(required.begin(), required.end(), 1);
    }

protected:
    DetectorInputs(int nt, int nr, const detector_block::inputs& layout)
        : nt_(nt), nr_(nr), layout_(layout), tracker_(nt, nr, layout)
    {
        checked(layout.noise_var);
    }

    /// Goes through the first `count` vectors. Calls on_span(first, end) for each run of them
    /// under the same channel tags, and on_tag(tag, index) for every other tag.
    template <class OnSpan, class OnTag>
    void read(std::size_t count, gr_vector_const_void_star& in, OnSpan on_span, OnTag on_tag)
    {
        tracker_.release();
        if (const double noise_var = new_noise_var_.exchange(-1); noise_var >= 0) {
            tracker_.set_noise_var(noise_var);
        }
        y_ = { gather_samples(count, in), nr_ };
        h_ = { static_cast<const gr_complex*>(in.back()), std::ptrdiff_t{ nr_ } * nt_ };

        std::size_t first = 0;
        const auto span_to = [&](std::size_t end) {
            if (first < end) {
                check_tags();
                on_span(std::exchange(first, end), end);
            }
        };
        for (const tag_t& tag : gather_tags(count, in.size())) {
            const std::size_t index = tag.offset - this->nitems_read(0);
            if (tracker_.owns(tag.key)) {
                span_to(index);
                tracker_.apply(tag);
            } else {
                on_tag(tag, index);
            }
        }
        span_to(count);
    }

    /// Within on_span: a vector's channel, which lasts until the next read().
    kernel::Channel channel_at(std::size_t index)
    {
        if (!usable_) {
            return {};
        }
        kernel::Channel channel = tracker_.at(this->nitems_read(0) + index);
        channel.h = layout_.csi_input ? h_[index] : channel.h;
        return channel;
    }

    /// Within on_span: the vectors after which the channel tags' values repeat.
    std::size_t period() const { return usable_ ? tracker_.carriers() : 1; }

    /// Within on_span: the H of every `step`th vector from `index` on, if an input carries H.
    kernel::Strided<const gr_complex> streamed_h(std::size_t index, std::ptrdiff_t step) const
    {
        return { usable_ && layout_.csi_input ? h_[index] : nullptr, step * h_.stride };
    }

    void record(const kernel::Report& report)
    {
        // check_tags() has reported the vectors without a channel.
        for (auto kind = static_cast<std::size_t>(kernel::Fault::channel);
             kind < kernel::fault_kinds;
             ++kind) {
            if (report.vectors[kind] > 0) {
                const char* cause = describe(static_cast<kernel::Fault>(kind));
                log_.warn(cause,
                          kernel::concat(cause,
                                         "; giving zero LLRs for ",
                                         report.vectors[kind],
                                         " vectors near offset ",
                                         this->nitems_read(0)));
            }
        }
        if (report.overruns > 0) {
            log_.warn("overrun",
                      "ml spent its node budget, so some LLRs are not exact; raise max_nodes");
        }
        const std::lock_guard lock(mutex_);
        totals_ += report;
    }

    const int nt_;
    const int nr_;
    ProblemLog log_{ this->d_logger };
    kernel::Strided<const gr_complex> y_; ///< of the current read()

private:
    static double checked(double value) { return kernel::in_range("noise_var", value, 0, 1e300); }

    void check_tags()
    {
        const std::string problem = tracker_.problem();
        usable_ = problem.empty();
        if (!usable_) {
            log_.warn(problem.substr(0, problem.find(" tag")), problem + "; giving zero LLRs");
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
        this->get_tags_in_window(tags_, 0, 0, count);
        for (std::size_t port = 1; port < ports; ++port) {
            this->get_tags_in_window(port_tags_, port, 0, count);
            for (tag_t& tag : port_tags_) {
                tag.offset += this->nitems_read(0) - this->nitems_read(port);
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

    kernel::Report totals() const
    {
        const std::lock_guard lock(mutex_);
        return totals_;
    }

    const detector_block::inputs layout_;
    ChannelTracker tracker_;
    bool usable_ = false;
    std::atomic<double> new_noise_var_{ -1 };
    mutable std::mutex mutex_;
    kernel::Report totals_;
    kernel::Strided<const gr_complex> h_;
    std::vector<tag_t> tags_;
    std::vector<tag_t> port_tags_;
    std::vector<gr_complex> samples_;
};

} // namespace gr::nagmcmc
