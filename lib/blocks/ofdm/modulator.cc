#include <gnuradio/nagmcmc/ofdm.h>

#include "bursts.h"
#include "fft.h"
#include "frame_collector.h"
#include "kernel/ofdm/modem/modulator.h"
#include "outbox.h"
#include "ports.h"

namespace gr::nagmcmc {
namespace {

class ofdm_modulator_impl final : public ofdm_modulator {
public:
    ofdm_modulator_impl(const kernel::FrameFormat& format, kernel::OfdmModulator modulator, int gap)
        : gr::block("ofdm_modulator",
                    vector_port(format.nt),
                    io_signature::make(format.nt, format.nt, complex_size(1))),
          modulator_(std::move(modulator)),
          bursts_(gap),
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
        bursts_.set_clock(std::move(now), sample_rate, lead);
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
    void start_burst()
    {
        std::unique_lock lock(mutex_);
        kernel::Streams streams = modulator_.modulate(collector_.header, collector_.values);
        lock.unlock();
        bursts_.mark(*this, streams);
        outbox_.fill(std::move(streams));
    }

    std::mutex mutex_; ///< guards modulator_
    kernel::OfdmModulator modulator_;
    Bursts bursts_;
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
        format, kernel::OfdmModulator(format, amplitude, make_fft(format.fft_size, true)), gap);
}

} // namespace gr::nagmcmc
