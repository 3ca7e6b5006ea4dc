#include <gnuradio/nagmcmc/ofdm.h>

#include "fft.h"
#include "kernel/numerics/arguments.h"
#include "kernel/ofdm/modem/packet_codec.h"
#include "outbox.h"
#include "ports.h"
#include "problem_log.h"
#include "report.h"
#include "stream_ends.h"
#include "tag_keys.h"

#include <atomic>

namespace gr::nagmcmc {
namespace {

class ofdm_demodulator_impl final : public ofdm_demodulator {
public:
    ofdm_demodulator_impl(std::unique_ptr<kernel::OfdmDemodulator> demodulator,
                          const kernel::FrameFormat& format,
                          int nr,
                          bool detector_view)
        : gr::block(
              "ofdm_demodulator", io_signature::make(nr, nr, complex_size(1)), vector_port(nr)),
          demodulator_(std::move(demodulator)),
          carriers_(format.data_carriers.size()),
          numbered_(format.header),
          detector_view_(detector_view),
          antennas_(nr),
          outbox_(nr)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(report_port_);
        message_port_register_out(symbols_port_);
    }

    std::uint64_t lost_frames() const override { return lost_frames_; }
    std::uint64_t header_failures() const override { return header_failures_; }
    std::string last_error() const override { return log_.latest(); }

    bool start() override
    {
        keep_min_buffers(*this);
        demodulator_->reset();
        outbox_.fill({});
        starved_ = true;
        finished_ = false;
        last_sequence_.reset();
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
            // Several frames in one call save waking the blocks behind this one for each.
            int written = outbox_.drain(output_items, noutput_items);
            for (int frames = 0; frames < most_frames && outbox_.empty() && !starved_; ++frames) {
                next_frame(nitems_written(0) + written);
                written += outbox_.drain(output_items, noutput_items, written);
            }
            if (finished_ && starved_ && demodulator_->inside_frame()) {
                log_.warn("end", "the input ends inside a frame");
            }
            return written;
        });
    }

private:
    static constexpr int most_frames = 8;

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

    /// `first` is the offset of its first vector.
    void next_frame(std::uint64_t first)
    {
        try {
            auto frame = demodulator_->pop();
            starved_ = !frame;
            if (frame) {
                send(*frame, first);
            }
        } catch (const std::invalid_argument& error) {
            log_.warn("header", std::string("dropped a frame: ") + error.what());
        }
        header_failures_ += demodulator_->take_header_failures();
    }

    void count_lost(int sequence)
    {
        constexpr int numbers = kernel::sequence_numbers;
        const int gap = (sequence - last_sequence_.value_or(sequence - 1) - 1 + numbers) % numbers;
        // A number that has gone back, or a jump to 0, is a transmitter that started anew.
        constexpr int likely_at_wrap = 16;
        if (numbered_ && gap < (sequence == 0 ? likely_at_wrap : numbers / 2)) {
            lost_frames_ += gap;
        }
        last_sequence_ = sequence;
    }

    void send(kernel::ReceivedFrame& frame, std::uint64_t first)
    {
        count_lost(frame.header.sequence);
        const pmt::pmt_t report = make_report(frame);
        message_port_pub(report_port_, report);
        if (!pmt::is_null(message_subscribers(symbols_port_))) {
            const auto points =
                detector_view_ ? demodulator_->detector_view(frame) : frame.quality.equalised;
            message_port_pub(symbols_port_,
                             pmt::cons(report, pmt::init_c32vector(points.size(), points)));
        }

        add_item_tag(0, first, frame_key_, report);
        add_item_tag(0, first, order_key_, pmt::from_long(frame.header.order));
        kernel::Payload& payload = frame.payload;
        const std::size_t size = carriers_ * antennas_.size() * frame.quality.evm_db.size();
        for (std::size_t segment = 0; segment < payload.h.size() / size; ++segment) {
            const std::uint64_t offset = first + segment * payload.segment_symbols * carriers_;
            add_item_tag(
                0, offset, keys_.csi, pmt::init_c32vector(size, &payload.h[segment * size]));
        }
        add_item_tag(0, first, keys_.noise_var, pmt::from_double(payload.noise_var));
        std::vector<std::vector<gr_complex>> port(1);
        port[0] = std::move(payload.vectors);
        outbox_.fill(std::move(port));
    }

    const TagKeys keys_;
    const pmt::pmt_t frame_key_ = pmt::intern("frame");
    const pmt::pmt_t order_key_ = pmt::intern("order");
    const pmt::pmt_t report_port_ = pmt::intern("report");
    const pmt::pmt_t symbols_port_ = pmt::intern("symbols");
    std::unique_ptr<kernel::OfdmDemodulator> demodulator_;
    std::size_t carriers_;
    bool numbered_;
    bool detector_view_;
    std::optional<int> last_sequence_;
    std::atomic<std::uint64_t> lost_frames_{ 0 };
    std::atomic<std::uint64_t> header_failures_{ 0 };
    std::vector<const gr_complex*> antennas_;
    bool starved_ = true;
    bool finished_ = false;
    Outbox outbox_;
    ProblemLog log_{ d_logger };
};

} // namespace

ofdm_demodulator::sptr ofdm_demodulator::make(const kernel::FrameFormat& format,
                                              int nr,
                                              const std::string& algorithm,
                                              const std::string& symbols)
{
    format.check();
    if (symbols != "zf" && symbols != "detector") {
        kernel::reject("symbols must be 'zf' or 'detector', not '", symbols, "'");
    }
    kernel::DetectorConfig detector;
    detector.nt = format.nt;
    detector.nr = nr;
    detector.order = format.payload.order;
    detector.algorithm = algorithm;
    const auto forward_fft = [](int size) { return make_fft(size, false); };
    return gnuradio::make_block_sptr<ofdm_demodulator_impl>(
        std::make_unique<kernel::OfdmDemodulator>(format, detector, forward_fft),
        format,
        nr,
        symbols == "detector");
}

} // namespace gr::nagmcmc
