#include <gnuradio/nagmcmc/ofdm.h>

#include "fft.h"
#include "kernel/numerics/arguments.h"
#include "kernel/ofdm/modem/packet_codec.h"
#include "outbox.h"
#include "ports.h"
#include "problem_log.h"
#include "report.h"
#include "stream_clock.h"
#include "stream_ends.h"
#include "tag_keys.h"

#include <atomic>
#include <cfloat>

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
          trained_(format.long_training_start(0) + format.prefix),
          numbered_(format.header),
          detector_view_(detector_view),
          antennas_(nr),
          reader_(static_cast<int>(carriers_ + format.pilot_carriers.size()), format.nt, nr),
          h_(carriers_ * nr * format.nt),
          outbox_(nr)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(report_port_);
        message_port_register_out(symbols_port_);
    }

    std::uint64_t lost_frames() const override { return lost_frames_; }
    std::uint64_t header_failures() const override { return header_failures_; }
    std::string last_error() const override { return log_.latest(); }

    void set_sample_rate(double sample_rate) override
    {
        sample_rate_ = kernel::in_range("sample_rate", sample_rate, StreamClock::slowest, DBL_MAX);
    }

    bool start() override
    {
        keep_min_buffers(*this);
        reader_.start({});
        demodulator_->reset();
        clock_.reset(sample_rate_);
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
            int written = write(output_items, 0, noutput_items);
            for (int frames = 0; frames < most_frames && all_written() && !starved_; ++frames) {
                next_frame(nitems_written(0) + written);
                written = write(output_items, written, noutput_items);
            }
            if (finished_ && starved_ && demodulator_->inside_frame()) {
                log_.warn("end", "the input ends inside a frame");
            }
            return written;
        });
    }

private:
    static constexpr int most_frames = 8;

    bool all_written() const { return reader_.done() && outbox_.empty(); }

    /// Writes the frame's vectors from item `first` up to `end` at most, and returns where they
    /// end.
    int write(const gr_vector_void_star& outputs, int first, int end)
    {
        first += outbox_.drain(outputs, end, first);
        while (first < end && !reader_.done()) {
            if (first + static_cast<int>(carriers_) <= end) {
                read_symbol(first, static_cast<gr_complex*>(outputs[0]) + first * antennas_.size());
                first += static_cast<int>(carriers_);
            } else {
                std::vector<gr_complex> symbol(carriers_ * antennas_.size());
                read_symbol(first, symbol.data());
                outbox_.fill({ symbol });
                first += outbox_.drain(outputs, end, first);
            }
        }
        return first;
    }

    void read_symbol(int item, gr_complex* y)
    {
        if (reader_.read(y, h_.data())) {
            add_item_tag(
                0, nitems_written(0) + item, keys_.csi, pmt::init_c32vector(h_.size(), h_));
        }
    }

    bool must_finish() const { return !finished_ && an_input_ends_within(*this, 1); }

    void take(int count, const gr_vector_const_void_star& inputs)
    {
        std::transform(inputs.begin(), inputs.end(), antennas_.begin(), [](const void* input) {
            return static_cast<const gr_complex*>(input);
        });
        read_clock(count);
        if (demodulator_->push(antennas_.data(), count) > 0) {
            log_.warn("sample",
                      "the input holds NaN or infinity at or after offset " +
                          std::to_string(nitems_read(0)) + "; using zeros there");
        }
        consume_each(count);
        finished_ = finished_ && count == 0;
        starved_ = false;
    }

    void read_clock(int count)
    {
        clock_.forget_before(demodulator_->horizon());
        get_tags_in_window(tags_, 0, 0, count);
        clock_.read(tags_, log_);
        if (!tags_.empty() && clock_.lacks_rate()) {
            log_.warn("rate",
                      "packets get no rx_time, since the input has no rx_rate tag; give the "
                      "receiver its sample_rate");
        }
    }

    /// `first` is the offset of its first vector.
    void next_frame(std::uint64_t first)
    {
        try {
            reader_.start({}); // the last frame's memory goes first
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
        pmt::pmt_t report = make_report(frame);
        // A frame's start is reckoned back from its long fields, so their clock is the one to use.
        if (const auto time = clock_.time_of(frame.offset, frame.offset + trained_)) {
            report = pmt::acons(time_key_, *time, report);
        }
        message_port_pub(report_port_, report);
        if (!pmt::is_null(message_subscribers(symbols_port_))) {
            const auto points =
                detector_view_ ? demodulator_->detector_view(frame) : frame.quality.equalised;
            message_port_pub(symbols_port_,
                             pmt::cons(report, pmt::init_c32vector(points.size(), points)));
        }

        add_item_tag(0, first, frame_key_, report);
        add_item_tag(0, first, order_key_, pmt::from_long(frame.header.order));
        add_item_tag(0, first, keys_.noise_var, pmt::from_double(frame.payload.noise_var));
        reader_.start(std::move(frame.payload));
    }

    const TagKeys keys_;
    const pmt::pmt_t frame_key_ = pmt::intern("frame");
    const pmt::pmt_t order_key_ = pmt::intern("order");
    const pmt::pmt_t time_key_ = pmt::intern("rx_time");
    const pmt::pmt_t report_port_ = pmt::intern("report");
    const pmt::pmt_t symbols_port_ = pmt::intern("symbols");
    std::unique_ptr<kernel::OfdmDemodulator> demodulator_;
    std::size_t carriers_;
    int trained_; ///< samples from a frame's offset to its first long field, at most
    bool numbered_;
    bool detector_view_;
    std::optional<int> last_sequence_;
    std::atomic<std::uint64_t> lost_frames_{ 0 };
    std::atomic<std::uint64_t> header_failures_{ 0 };
    std::vector<const gr_complex*> antennas_;
    bool starved_ = true;
    bool finished_ = false;
    std::atomic<double> sample_rate_{ 0 };
    StreamClock clock_;
    std::vector<tag_t> tags_;
    kernel::PayloadReader reader_;
    std::vector<gr_complex> h_;
    Outbox outbox_; ///< a symbol that the output had no room for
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
