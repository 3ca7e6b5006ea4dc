// Pairs each vector that reaches a block that detects with the channel that its tags give.
#pragma once

#include "channel_tracker.h"
#include "detector_noise.h"
#include "detector_ports.h"
#include "stream_ends.h"

namespace gr::nagmcmc {

/// `Interface` is a detector_block.
template <class Interface>
class DetectorInputs : public DetectorNoise<Interface> {
public:
    bool start() override
    {
        keep_min_buffers(*this);
        tracker_.restart();
        this->watch_.restart();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) final
    {
        std::fill(required.begin(), required.end(), 1);
    }

protected:
    DetectorInputs(const kernel::DetectorConfig& config, const detector_block::inputs& layout)
        : DetectorNoise<Interface>(config, layout),
          layout_(layout),
          tracker_(config.nt, config.nr, layout)
    {
    }

    /// Goes through the first `count` vectors. Calls on_span(first, end) for each run of them
    /// under the same channel tags, and on_tag(tag, index) for every other tag.
    template <class OnSpan, class OnTag>
    void read(std::size_t count, gr_vector_const_void_star& in, OnSpan on_span, OnTag on_tag)
    {
        const int nr = this->nr_;
        tracker_.release();
        this->adopt_noise(tracker_);
        y_ = { layout_.streams ? interleave(in, nr, count, samples_)
                               : static_cast<const gr_complex*>(in[0]),
               nr };
        h_ = { static_cast<const gr_complex*>(in.back()), std::ptrdiff_t{ nr } * this->nt_ };

        std::size_t first = 0;
        const auto span_to = [&](std::size_t end) {
            if (first < end) {
                check_tags();
                this->watch_span(first, end, on_span, [&](std::size_t i, auto& kept) {
                    // The watch judges the stated noise, and not its own correction.
                    kernel::Channel stated = channel_at(i);
                    stated.noise_factor = 1;
                    kept.add(stated, y_[i]);
                });
                first = end;
            }
        };
        for (const auto& [tag, port] : gather_tags(count, static_cast<int>(in.size()))) {
            const std::size_t index = tag.offset - this->nitems_read(0);
            if (tracker_.owns(tag.key)) {
                span_to(index);
                tracker_.apply(tag, port);
            } else {
                on_tag(tag, index);
            }
        }
        span_to(count);
        if (count > 0 && usable_) {
            this->show_noise(channel_at(count - 1));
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
        return this->with_estimate(channel);
    }

    /// Within on_span: the vectors after which the channel tags' values repeat.
    std::size_t period() const { return usable_ ? tracker_.carriers() : 1; }

    /// Within on_span: the H of every `step`th vector from `index` on, if an input carries H.
    kernel::Strided<const gr_complex> streamed_h(std::size_t index, std::ptrdiff_t step) const
    {
        return { usable_ && layout_.csi_input ? h_[index] : nullptr, step * h_.stride };
    }

    kernel::Strided<const gr_complex> y_; ///< of the current read()

private:
    void check_tags()
    {
        if (const std::string warning = tracker_.settle(); !warning.empty()) {
            this->log_.warn("inputs", warning);
        }
        const std::string problem = tracker_.problem();
        usable_ = problem.empty();
        if (!usable_) {
            this->log_.warn(problem.substr(0, problem.find(" tag")),
                            problem + "; giving zero LLRs");
        }
    }

    /// The tags of all ports, by their offset on port 0.
    const std::vector<PortTag>& gather_tags(std::size_t count, int ports)
    {
        tags_.clear();
        for (int port = 0; port < ports; ++port) {
            this->get_tags_in_window(port_tags_, port, 0, count);
            for (tag_t& tag : port_tags_) {
                tag.offset += this->nitems_read(0) - this->nitems_read(port);
            }
            merge_tags(tags_, port_tags_, port, [this](const pmt::pmt_t& key) {
                return layout_.csi_per_input && tracker_.owns(key);
            });
        }
        return tags_;
    }

    const detector_block::inputs layout_;
    ChannelTracker tracker_;
    bool usable_ = false;
    kernel::Strided<const gr_complex> h_;
    std::vector<PortTag> tags_;
    std::vector<tag_t> port_tags_;
    std::vector<gr_complex> samples_;
};

} // namespace gr::nagmcmc
