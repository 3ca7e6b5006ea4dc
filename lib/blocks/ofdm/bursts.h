#pragma once

#include <gnuradio/block.h>

namespace gr::nagmcmc {

/// Makes frames into bursts, with the tags that a radio's sink needs.
class Bursts {
public:
    /// `gap` zeros end each burst. Throws std::invalid_argument.
    explicit Bursts(int gap);

    /// See ofdm_modulator::set_clock. Any thread may call it.
    void set_clock(std::function<double()> now, double sample_rate, double lead);
    /// Adds the gap to a frame's streams, and tags the items that the block writes next.
    void mark(gr::block& block, std::vector<std::vector<gr_complex>>& streams);

private:
    struct Clock {
        std::function<double()> now;
        double sample_rate;
        double lead;
        double idle_from = 0;
        double last_reading = 0;
    };

    /// The next burst's `tx_time`, or none without a clock.
    pmt::pmt_t schedule(std::size_t samples);

    const pmt::pmt_t start_key_ = pmt::intern("tx_sob");
    const pmt::pmt_t end_key_ = pmt::intern("tx_eob");
    const pmt::pmt_t length_key_ = pmt::intern("burst_len");
    const pmt::pmt_t time_key_ = pmt::intern("tx_time");
    int gap_;
    std::shared_ptr<Clock> clock_;
};

} // namespace gr::nagmcmc
