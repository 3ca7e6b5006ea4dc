// What the modem's blocks share: the `frame` tag, and moving whole frames through stream buffers.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nagmcmc/kernel/frame_format.h>

#include "problem_log.h"

#include <utility>

namespace gr::nagmcmc {

/// `dict` with the header's fields.
pmt::pmt_t with_header(pmt::pmt_t dict, const kernel::FrameHeader& header);
/// `header`, with the fields that `dict` has. Throws std::invalid_argument for a wrong type.
kernel::FrameHeader read_header(const pmt::pmt_t& dict, kernel::FrameHeader header);

kernel::Transform make_fft(int size, bool inverse);

/// Gathers the items behind each `frame` tag on input 0, so that no buffer has to hold a frame.
template <class T>
class FrameCollector {
public:
    /// `width` is the values in one item; size(header) is the values in a frame.
    FrameCollector(kernel::FrameFormat format,
                   int width,
                   std::function<std::size_t(const kernel::FrameHeader&)> size,
                   ProblemLog& log)
        : format_(std::move(format)), width_(width), size_(std::move(size)), log_(log)
    {
    }

    /// Takes items up to the end of a frame, or the next tag, and returns how many.
    /// `tags` are the `frame` tags of the `count` items from `first`.
    int take(const T* items, int count, std::uint64_t first, const std::vector<tag_t>& tags)
    {
        for (const tag_t& tag : tags) {
            if (tag.offset > first) {
                count = std::min(count, static_cast<int>(tag.offset - first));
            } else {
                open(tag);
            }
        }
        if (wanted_ > 0) {
            count = std::min(count, static_cast<int>((wanted_ - values.size()) / width_));
            values.insert(values.end(), items, items + count * width_);
        }
        return count;
    }

    /// True once for each frame, when `values`, `header` and `tag_value` hold it whole.
    bool finished() { return wanted_ > 0 && values.size() == wanted_ && std::exchange(wanted_, 0); }

    /// Forgets a frame that is not yet whole.
    void drop() { wanted_ = 0; }

    const pmt::pmt_t key = pmt::intern("frame");
    std::vector<T> values;
    kernel::FrameHeader header;
    pmt::pmt_t tag_value;

private:
    void open(const tag_t& tag)
    {
        const std::string where = "frame tag at offset " + std::to_string(tag.offset) + ": ";
        if (std::exchange(wanted_, 0) > 0) {
            log_.warn("short", where + "the frame before it is short, and is dropped");
        }
        values.clear();
        try {
            header = read_header(tag.value, format_.payload);
            format_.check(header);
            tag_value = tag.value;
            wanted_ = size_(header);
        } catch (const std::invalid_argument& error) {
            log_.warn("tag", where + error.what());
        }
    }

    kernel::FrameFormat format_;
    std::size_t width_;
    std::function<std::size_t(const kernel::FrameHeader&)> size_;
    ProblemLog& log_;
    std::size_t wanted_ = 0;
};

/// A finished frame on its way out, as one list of samples per port.
class Outbox {
public:
    /// `width` is the samples in one item.
    explicit Outbox(int width) : width_(width) {}

    bool empty() const { return ports_.empty() || sent_ == ports_[0].size(); }

    void fill(std::vector<std::vector<gr_complex>> ports)
    {
        ports_ = std::move(ports);
        sent_ = 0;
    }

    /// Fills each port from item `first` up to `end` at most, and returns how many it wrote.
    int drain(const gr_vector_void_star& outputs, int end, int first = 0)
    {
        const std::size_t count =
            empty() ? 0 : std::min(ports_[0].size() - sent_, (end - first) * width_);
        for (std::size_t port = 0; count > 0 && port < ports_.size(); ++port) {
            std::copy_n(&ports_[port][sent_],
                        count,
                        static_cast<gr_complex*>(outputs[port]) + first * width_);
        }
        sent_ += count;
        return static_cast<int>(count / width_);
    }

private:
    std::size_t width_;
    std::vector<std::vector<gr_complex>> ports_;
    std::size_t sent_ = 0;
};

} // namespace gr::nagmcmc
