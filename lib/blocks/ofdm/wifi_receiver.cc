#include <gnuradio/nagmcmc/wifi.h>

#include "kernel/numerics/arguments.h"
#include "ports.h"
#include "stream_clock.h"
#include "stream_ends.h"

#include <atomic>

namespace gr::nagmcmc {
namespace {

namespace wifi = kernel::wifi;

pmt::pmt_t to_pmt(bool value) { return pmt::from_bool(value); }
pmt::pmt_t to_pmt(double value) { return pmt::from_double(value); }
pmt::pmt_t to_pmt(std::int64_t value) { return pmt::from_long(value); }
pmt::pmt_t to_pmt(const std::string& value) { return pmt::intern(value); }
pmt::pmt_t to_pmt(const wifi::Bytes& value) { return pmt::init_u8vector(value.size(), value); }

class wifi_receiver_impl final : public wifi_receiver {
public:
    wifi_receiver_impl(std::unique_ptr<wifi::Receiver> receiver,
                       int nr,
                       double sample_rate,
                       std::string algorithm)
        : gr::block("wifi_receiver",
                    io_signature::make(nr, nr, complex_size(1)),
                    io_signature::make(0, 0, 0)),
          receiver_(std::move(receiver)),
          sample_rate_(sample_rate),
          algorithm_(std::move(algorithm)),
          antennas_(nr)
    {
        message_port_register_out(pdus_port_);
        message_port_register_out(report_port_);
    }

    std::uint64_t frames() const override { return frames_; }
    std::uint64_t mpdus() const override { return mpdus_; }
    std::uint64_t failed_frames() const override { return failed_frames_; }
    std::uint64_t header_failures() const override { return header_failures_; }
    std::string last_error() const override { return log_.latest(); }

    bool start() override
    {
        // A frame that has been decoded wakes this block as a message would.
        receiver_ = std::make_unique<wifi::Receiver>(
            antennas_.size(), sample_rate_, algorithm_, [detail = detail()] {
                detail->d_tpb.notify_msg();
            });
        earlier_failures_ = header_failures_;
        clock_.reset(sample_rate_, true);
        return true;
    }

    /// Frames that were found before a stop or a lock still come out.
    bool stop() override
    {
        log_.guard([&] {
            receiver_->finish();
            deliver_all(true);
            return 0;
        });
        return true;
    }

    /// The scheduler never calls a sink whose input is empty. So the last sample stays there until
    /// the input ends, and lets the block finish the frames that are under way.
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(),
                  required.end(),
                  receiver_->ready() || an_input_ends_within(*this, 2) ? 1 : 2);
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        return log_.guard([&] {
            const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
            constexpr int most = 1 << 13; // so many samples stay in the cache
            const bool last = available <= most && an_input_ends_within(*this, available + 1);
            const int count = last ? available : std::min(available - 1, most);
            take(count, input_items);
            if (last) {
                receiver_->finish();
            }
            deliver_all(last);
            return 0;
        });
    }

private:
    void take(int count, const gr_vector_const_void_star& inputs)
    {
        std::transform(inputs.begin(), inputs.end(), antennas_.begin(), [](const void* input) {
            return static_cast<const gr_complex*>(input);
        });
        clock_.forget_before(receiver_->horizon());
        get_tags_in_window(tags_, 0, 0, count);
        clock_.read(tags_, log_);
        if (constexpr double near = 1e-3;
            !tags_.empty() && std::abs(clock_.rate() / sample_rate_ - 1) > near) {
            log_.warn("rate",
                      kernel::concat("the input's rx_rate tag says ",
                                     clock_.rate(),
                                     ", but sample_rate is ",
                                     sample_rate_));
        }
        if (receiver_->push(antennas_.data(), count) > 0) {
            log_.warn("sample",
                      kernel::concat("the input holds NaN or infinity at or after offset ",
                                     nitems_read(0),
                                     "; using zeros there"));
        }
        consume_each(count);
    }

    void deliver_all(bool wait)
    {
        while (const auto frame = receiver_->pop(wait)) {
            deliver(*frame);
        }
        header_failures_ = earlier_failures_ + receiver_->header_failures();
    }

    void deliver(const wifi::Frame& frame)
    {
        const pmt::pmt_t mpdus = pmt::make_vector(frame.mpdus.size(), pmt::PMT_NIL);
        for (std::size_t i = 0; i < frame.mpdus.size(); ++i) {
            pmt::vector_set(mpdus, i, to_pmt(frame.mpdus[i]));
        }
        const pmt::pmt_t report = report_of(frame, mpdus);
        ++frames_;
        failed_frames_ += frame.mpdus.empty() ? 1 : 0;
        mpdus_ += frame.mpdus.size();
        message_port_pub(report_port_, report);
        for (std::size_t i = 0; i < frame.mpdus.size(); ++i) {
            message_port_pub(pdus_port_, pmt::cons(report, pmt::vector_ref(mpdus, i)));
        }
    }

    pmt::pmt_t report_of(const wifi::Frame& frame, const pmt::pmt_t& mpdus) const
    {
        pmt::pmt_t report = pmt::make_dict();
        const auto add = [&](const char* key, const pmt::pmt_t& value) {
            report = pmt::acons(pmt::intern(key), value, report);
        };
        add("mpdus", mpdus);
        add("psdu", to_pmt(frame.psdu));
        add("csi", pmt::init_c32vector(frame.csi.size(), frame.csi));
        add("csi_shape", pmt::init_s32vector(frame.csi_shape.size(), frame.csi_shape.data()));
        // A frame's start is reckoned back from its long field, so that one's clock is used.
        const auto trained = frame.offset + static_cast<std::int64_t>(8e-6 * sample_rate_);
        if (const auto time = clock_.time_of(frame.offset, trained)) {
            add("rx_time", *time);
        }
        if (const auto frequency = clock_.frequency_at(trained)) {
            add("rx_freq", to_pmt(*frequency));
        }
        frame.each_value([&](const char* key, const auto& value) { add(key, to_pmt(value)); });
        return report;
    }

    const pmt::pmt_t pdus_port_ = pmt::intern("pdus");
    const pmt::pmt_t report_port_ = pmt::intern("report");
    std::unique_ptr<wifi::Receiver> receiver_;
    double sample_rate_;
    std::string algorithm_;
    std::vector<const gr_complex*> antennas_;
    StreamClock clock_;
    std::vector<tag_t> tags_;
    std::atomic<std::uint64_t> frames_{ 0 };
    std::atomic<std::uint64_t> mpdus_{ 0 };
    std::atomic<std::uint64_t> failed_frames_{ 0 };
    std::atomic<std::uint64_t> header_failures_{ 0 };
    std::uint64_t earlier_failures_ = 0; ///< before the last start
    ProblemLog log_{ d_logger };
};

} // namespace

wifi_receiver::sptr wifi_receiver::make(int nr, double sample_rate, const std::string& algorithm)
{
    auto receiver = std::make_unique<kernel::wifi::Receiver>(nr, sample_rate, algorithm);
    return gnuradio::make_block_sptr<wifi_receiver_impl>(
        std::move(receiver), nr, sample_rate, algorithm);
}

} // namespace gr::nagmcmc
