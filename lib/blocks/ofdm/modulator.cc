#include <gnuradio/nagmcmc/ofdm.h>

#include "fft.h"
#include "frame_collector.h"
#include "kernel/numerics/arguments.h"
#include "kernel/ofdm/modem/modulator.h"
#include "outbox.h"
#include "ports.h"

#include <cmath>

namespace gr::nagmcmc {
namespace {

class ofdm_modulator_impl final : public ofdm_modulator {
public:
    ofdm_modulator_impl(const kernel::FrameFormat& format, kernel::OfdmModulator modulator, int gap)
        : gr::block("ofdm_modulator",
                    vector_port(format.nt),
                    io_signature::make(format.nt, format.nt, complex_size(1))),
          modulator_(std::move(modulator)),
          gap_(gap),
          collector_(
              format,
              format.nt,
              [format](const auto& header) { return format.payload_vectors(header) * format.nt; },
              log_)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_amplitude(double amplitude) override
    {
        const std::lock_guard lock(mutex_);
        modulator_.set_amplitude(amplitude);
    }

    void set_clock(std::function<double()> now, double sample_rate, double lead) override
    {
        kernel::in_range("sample_rate", sample_rate, 1, 1e12);
        kernel::in_range("lead", lead, 0, 1e3);
        std::atomic_store(&clock_,
                          std::make_shared<Clock>(Clock{ std::move(now), sample_rate, lead }));
    }

    std::string last_error() const override { return log_.latest(); }

    bool start() override
    {
        collector_.drop();
        outbox_.fill({});
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = outbox_.empty() ? 1 : 0;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        return log_.guard([&] {
            if (outbox_.empty()) {
                const auto* in = static_cast<const gr_complex*>(input_items[0]);
                get_tags_in_window(tags_, 0, 0, ninput_items[0], collector_.key);
                consume_each(collector_.take(in, ninput_items[0], nitems_read(0), tags_));
                if (collector_.finished()) {
                    start_burst();
                }
            }
            return outbox_.drain(output_items, noutput_items);
        });
    }

private:
    struct Clock {
        std::function<double()> now;
        double sample_rate;
        double lead;
        double idle_from = 0;
        double last_reading = 0;
    };

    void start_burst()
    {
        std::unique_lock lock(mutex_);
        kernel::Streams streams = modulator_.modulate(collector_.header, collector_.values);
        lock.unlock();
        const std::size_t size = streams[0].size() + gap_;
        const pmt::pmt_t time = schedule(size);
        for (unsigned port = 0; port < streams.size(); ++port) {
            streams[port].resize(size);
            const std::uint64_t first = nitems_written(port);
            add_item_tag(port, first, start_key_, pmt::PMT_T);
            add_item_tag(port, first, length_key_, pmt::from_long(static_cast<long>(size)));
            if (time) {
                add_item_tag(port, first, time_key_, time);
            }
            add_item_tag(port, first + size - 1, end_key_, pmt::PMT_T);
        }
        outbox_.fill(std::move(streams));
    }

    /// The next burst's `tx_time`, or none without a clock.
    pmt::pmt_t schedule(std::size_t samples)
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

    const pmt::pmt_t start_key_ = pmt::intern("tx_sob");
    const pmt::pmt_t end_key_ = pmt::intern("tx_eob");
    const pmt::pmt_t length_key_ = pmt::intern("burst_len");
    const pmt::pmt_t time_key_ = pmt::intern("tx_time");
    std::mutex mutex_; ///< guards modulator_
    kernel::OfdmModulator modulator_;
    int gap_;
    std::shared_ptr<Clock> clock_;
    ProblemLog log_{ d_logger };
    FrameCollector<gr_complex> collector_;
    Outbox outbox_{ 1 };
    std::vector<tag_t> tags_;
};

} // namespace

ofdm_modulator::sptr
ofdm_modulator::make(const kernel::FrameFormat& format, double amplitude, int gap)
{
    format.check();
    return gnuradio::make_block_sptr<ofdm_modulator_impl>(
        format,
        kernel::OfdmModulator(format, amplitude, make_fft(format.fft_size, true)),
        kernel::in_range("gap", gap, 0, 1e7));
}

} // namespace gr::nagmcmc
