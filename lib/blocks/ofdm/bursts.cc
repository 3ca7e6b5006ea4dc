#include "bursts.h"

#include "kernel/numerics/arguments.h"

#include <gnuradio/block_detail.h>

#include <cmath>

namespace gr::nagmcmc {

Bursts::Bursts(int gap) : gap_(kernel::in_range("gap", gap, 0, 1e7)) {}

void Bursts::set_clock(std::function<double()> now, double sample_rate, double lead)
{
    kernel::in_range("sample_rate", sample_rate, 1, 1e12);
    kernel::in_range("lead", lead, 0, 1e3);
    std::atomic_store(&clock_, std::make_shared<Clock>(Clock{ std::move(now), sample_rate, lead }));
}

void Bursts::mark(gr::block& block, std::vector<std::vector<gr_complex>>& streams)
{
    const auto add_item_tag =
        [&](unsigned port, std::uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value) {
            tag_t tag;
            tag.offset = offset;
            tag.key = key;
            tag.value = value;
            tag.srcid = pmt::PMT_F;
            block.detail()->add_item_tag(port, tag);
        };
    const std::size_t size = streams[0].size() + gap_;
    const pmt::pmt_t time = schedule(size);
    for (unsigned port = 0; port < streams.size(); ++port) {
        streams[port].resize(size);
        const std::uint64_t first = block.nitems_written(port);
        add_item_tag(port, first, start_key_, pmt::PMT_T);
        add_item_tag(port, first, length_key_, pmt::from_long(static_cast<long>(size)));
        if (time) {
            add_item_tag(port, first, time_key_, time);
        }
        add_item_tag(port, first + size - 1, end_key_, pmt::PMT_T);
    }
}

pmt::pmt_t Bursts::schedule(std::size_t samples)
{
    const auto clock = std::atomic_load(&clock_);
    if (!clock) {
        return nullptr;
    }
    // A radio needs a moment between one timed burst and the next.
    constexpr double turnaround = 1e-3;
    const double now = clock->now();
    if (!std::isfinite(now)) {
        kernel::reject("set_clock's now() must give a time in seconds, not ", now);
    }
    // When the clock is set back, the end of the last burst moves back with it.
    clock->idle_from -= std::max(0.0, clock->last_reading - now);
    clock->last_reading = now;
    const double start = std::max({ now + clock->lead, clock->idle_from, 0.0 });
    clock->idle_from = start + static_cast<double>(samples) / clock->sample_rate + turnaround;
    const double whole = std::floor(start);
    return pmt::make_tuple(pmt::from_uint64(static_cast<std::uint64_t>(whole)),
                           pmt::from_double(start - whole));
}

} // namespace gr::nagmcmc
