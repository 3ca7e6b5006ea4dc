#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/types.h>

#include <algorithm>
#include <vector>

namespace gr::nagmcmc {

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
