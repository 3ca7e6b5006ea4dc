#pragma once

#include <gnuradio/tags.h>

#include "header_fields.h"
#include "problem_log.h"

#include <functional>
#include <utility>

namespace gr::nagmcmc {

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

} // namespace gr::nagmcmc
