#include <gnuradio/nagmcmc/ofdm.h>

#include "frames.h"
#include "kernel/ofdm/receive/demodulator.h"
#include "ports.h"
#include "stream_ends.h"
#include "tag_keys.h"

namespace gr::nagmcmc {
namespace {

class ofdm_demodulator_impl final : public ofdm_demodulator {
public:
    ofdm_demodulator_impl(std::unique_ptr<kernel::OfdmDemodulator> demodulator, int nr)
        : gr::block(
              "ofdm_demodulator", io_signature::make(nr, nr, complex_size(1)), vector_port(nr)),
          demodulator_(std::move(demodulator)),
          antennas_(nr),
          outbox_(nr)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(report_port_);
        message_port_register_out(symbols_port_);
    }

    std::string last_error() const override { return log_.latest(); }

    bool start() override
    {
        keep_min_buffers(*this);
        if (stream_is_new(*this)) {
            demodulator_->reset();
            outbox_.fill({});
            starved_ = true;
            finished_ = false;
        }
        return true;
    }

    /// Frames that are already in hand must come out even if the input has ended.
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), starved_ && !must_finish() ? 1 : 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        return log_.guard([&] {
            if (starved_ && must_finish()) {
                demodulator_->finish();
                finished_ = true;
                starved_ = false;
            } else if (starved_) {
                take(*std::min_element(ninput_items.begin(), ninput_items.end()), input_items);
            }
            if (outbox_.empty()) {
                next_frame();
            }
            return outbox_.drain(output_items, noutput_items);
        });
    }

private:
    bool must_finish() const
    {
        for (std::size_t port = 0; !finished_ && port < antennas_.size(); ++port) {
            if (input_ends_within(*this, 1, port)) {
                return true;
            }
        }
        return false;
    }

    void take(int count, const gr_vector_const_void_star& inputs)
    {
        std::transform(inputs.begin(), inputs.end(), antennas_.begin(), [](const void* input) {
            return static_cast<const gr_complex*>(input);
        });
        if (demodulator_->push(antennas_.data(), count) > 0) {
            log_.warn("sample",
                      "the input holds NaN or infinity at or after offset " +
                          std::to_string(nitems_read(0)) + "; using zeros there");
        }
        consume_each(count);
        finished_ = finished_ && count == 0;
        starved_ = false;
    }

    void next_frame()
    {
        try {
            auto frame = demodulator_->pop();
            starved_ = !frame;
            if (frame) {
                send(*frame);
            }
        } catch (const std::invalid_argument& error) {
            log_.warn("header", std::string("dropped a frame: ") + error.what());
        }
    }

    void send(kernel::ReceivedFrame& frame)
    {
        const kernel::FrameQuality& quality = frame.quality;
        pmt::pmt_t report = with_header(pmt::make_dict(), frame.header);
        const auto add = [&](const char* name, const pmt::pmt_t& value) {
            report = pmt::dict_add(report, pmt::intern(name), value);
        };
        add("offset", pmt::from_long(frame.offset));
        add("snr_db", pmt::from_double(frame.snr_db));
        add("carrier_offset", pmt::from_double(frame.carrier_offset));
        add("clock_ppm", pmt::from_double(frame.clock_ppm));
        add("evm_db", pmt::init_f64vector(quality.evm_db.size(), quality.evm_db));
        add("condition_db", pmt::from_double(quality.condition_db));
        message_port_pub(report_port_, report);
        if (!pmt::is_null(message_subscribers(symbols_port_))) {
            const auto& points = quality.equalised;
            message_port_pub(symbols_port_,
                             pmt::cons(report, pmt::init_c32vector(points.size(), points)));
        }

        const std::uint64_t first = nitems_written(0);
        add_item_tag(0, first, frame_key_, report);
        add_item_tag(0, first, order_key_, pmt::from_long(frame.header.order));
        const std::size_t size = frame.carriers * antennas_.size() * quality.evm_db.size();
        for (std::size_t segment = 0; segment < frame.h.size() / size; ++segment) {
            const std::uint64_t offset = first + segment * frame.segment_symbols * frame.carriers;
            add_item_tag(0, offset, keys_.csi, pmt::init_c32vector(size, &frame.h[segment * size]));
        }
        add_item_tag(0, first, keys_.noise_var, pmt::from_double(frame.noise_var));
        std::vector<std::vector<gr_complex>> port(1);
        port[0] = std::move(frame.vectors);
        outbox_.fill(std::move(port));
    }

    const TagKeys keys_;
    const pmt::pmt_t frame_key_ = pmt::intern("frame");
    const pmt::pmt_t order_key_ = pmt::intern("order");
    const pmt::pmt_t report_port_ = pmt::intern("report");
    const pmt::pmt_t symbols_port_ = pmt::intern("symbols");
    std::unique_ptr<kernel::OfdmDemodulator> demodulator_;
    std::vector<const gr_complex*> antennas_;
    bool starved_ = true;
    bool finished_ = false;
    Outbox outbox_;
    ProblemLog log_{ d_logger };
};

} // namespace

ofdm_demodulator::sptr ofdm_demodulator::make(const kernel::FrameFormat& format, int nr)
{
    format.check();
    return gnuradio::make_block_sptr<ofdm_demodulator_impl>(
        std::make_unique<kernel::OfdmDemodulator>(format, nr, make_fft(format.fft_size, false)),
        nr);
}

} // namespace gr::nagmcmc
