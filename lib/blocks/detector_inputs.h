// The input side of the blocks that detect: ports, channel tags, and the counts that users read.
#pragma once

#include "channel_tracker.h"
#include "kernel/detection/watch/stream_watch.h"
#include "kernel/numerics/arguments.h"
#include "ports.h"
#include "problem_log.h"
#include "stream_ends.h"
#include "wiring.h"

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
    void set_noise_var(double noise_var) final { noise_var_ = new_noise_var_ = checked(noise_var); }
    void estimate_noise() final
    {
        kernel::NoiseWatch::require_estimable(nt_, nr_);
        new_noise_var_ = estimated;
        noise_var_ = NAN;
    }
    double noise_var() const final { return noise_var_; }
    double noise_ratio() final { return watch_.noise_ratio(); }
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
        const bool tagged = !layout_.csi_input && layout_.csi_key == "csi";
        sent_streams_ = tagged ? streams_of_channel_before(*this).value_or(nt_) : nt_;
        if (stream_is_new(*this)) {
            tracker_.restart();
            watch_.restart();
        }
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) final
    {
        std::fill(required.begin(), required.end(), 1);
    }

protected:
    DetectorInputs(const kernel::DetectorConfig& config, const detector_block::inputs& layout)
        : nt_(config.nt),
          nr_(config.nr),
          watch_(config, layout.watch),
          layout_(layout),
          tracker_(nt_, nr_, layout),
          noise_var_(checked(layout.noise_var))
    {
        if (layout.estimate_noise) {
            estimate_noise();
        }
    }

    /// Goes through the first `count` vectors. Calls on_span(first, end) for each run of them
    /// under the same channel tags, and on_tag(tag, index) for every other tag.
    template <class OnSpan, class OnTag>
    void read(std::size_t count, gr_vector_const_void_star& in, OnSpan on_span, OnTag on_tag)
    {
        if (sent_streams_ != nt_) {
            kernel::reject("the channel before this block has ",
                           sent_streams_,
                           " streams, but nt is ",
                           nt_,
                           " here. Give the mapper, the channel and the detector the same nt");
        }
        tracker_.release();
        if (const double noise_var = new_noise_var_.exchange(unchanged); noise_var != unchanged) {
            tracker_.set_noise_var(std::max(noise_var, 0.0));
            tracker_.ignore_variances(noise_var == estimated);
            watch_.set_estimating(noise_var == estimated);
        }
        y_ = { gather_samples(count, in), nr_ };
        h_ = { static_cast<const gr_complex*>(in.back()), std::ptrdiff_t{ nr_ } * nt_ };

        std::size_t first = 0;
        const auto span_to = [&](std::size_t end) {
            if (first < end) {
                check_tags();
            }
            while (first < end) {
                const std::size_t length = std::min(end - first, watch_.room());
                // The first estimate has no earlier vectors to go by, so it takes the vector
                // itself.
                const bool first_estimate = watch_.estimating() && !watch_.noise_var();
                if (first_estimate) {
                    watch(first, length);
                }
                on_span(first, first + length);
                if (!first_estimate) {
                    watch(first, length);
                }
                first += length;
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
        if (count > 0 && usable_) {
            noise_var_ = mean_variance(channel_at(count - 1));
        }
    }

    /// Within on_span: a vector's channel, which lasts until the next read().
    kernel::Channel channel_at(std::size_t index)
    {
        if (!usable_) {
            return {};
        }
        kernel::Channel channel = tracker_.at(this->nitems_read(0) + index);
        channel.h = layout_.csi_input ? h_[index] : channel.h;
        channel.noise_var = watch_.noise_var().value_or(channel.noise_var);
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
    kernel::StreamWatch watch_;
    ProblemLog log_{ this->d_logger };
    kernel::Strided<const gr_complex> y_; ///< of the current read()

private:
    /// Values of new_noise_var_ that are no variance.
    static constexpr double unchanged = -1;
    static constexpr double estimated = -2;

    void watch(std::size_t first, std::size_t count)
    {
        const std::string warning =
            watch_.pass(count, [&](std::size_t i, kernel::KeptVectors& kept) {
                kept.add(channel_at(first + i), y_[first + i]);
            });
        if (!warning.empty()) {
            log_.warn("residuals", warning);
        }
    }

    double mean_variance(const kernel::Channel& channel) const
    {
        double trace = 0;
        for (std::ptrdiff_t r = 0; channel.noise_cov != nullptr && r < nr_; ++r) {
            trace += channel.noise_cov[r * (nr_ + 1)].real();
        }
        return channel.noise_cov != nullptr ? trace / nr_ : channel.noise_var;
    }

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
    int sent_streams_ = 0;
    std::atomic<double> new_noise_var_{ unchanged };
    std::atomic<double> noise_var_;
    mutable std::mutex mutex_;
    kernel::Report totals_;
    kernel::Strided<const gr_complex> h_;
    std::vector<tag_t> tags_;
    std::vector<tag_t> port_tags_;
    std::vector<gr_complex> samples_;
};

} // namespace gr::nagmcmc
