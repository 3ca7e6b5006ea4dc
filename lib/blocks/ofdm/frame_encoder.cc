#include <gnuradio/nagmcmc/ofdm.h>

#include "header_fields.h"
#include "kernel/numerics/arguments.h"
#include "kernel/ofdm/modem/packet_codec.h"
#include "outbox.h"
#include "ports.h"
#include "problem_log.h"

#include <atomic>
#include <deque>
#include <thread>

namespace gr::nagmcmc {
namespace {

class ofdm_frame_encoder_impl final : public ofdm_frame_encoder {
public:
    ofdm_frame_encoder_impl(const kernel::FrameFormat& format, int queue_limit)
        : gr::block("ofdm_frame_encoder", io_signature::make(0, 0, 0), vector_port(format.nt)),
          format_(format),
          queue_limit_(queue_limit),
          outbox_(format.nt)
    {
        message_port_register_in(port_);
        // The scheduler calls this even while the output is full, so GNU Radio's own queue, which
        // has no limit, stays short.
        set_msg_handler(port_, [this](const pmt::pmt_t& pdu) { enqueue(pdu); });
    }

    std::uint64_t sent() const override { return sent_; }
    std::uint64_t refused() const override { return refused_; }
    std::uint64_t dropped() const override { return dropped_; }
    std::string last_error() const override { return log_.latest(); }

    bool start() override
    {
        outbox_.fill({});
        return true;
    }

    int general_work(int noutput_items,
                     gr_vector_int& /*ninput_items*/,
                     gr_vector_const_void_star& /*input_items*/,
                     gr_vector_void_star& output_items) override
    {
        return log_.guard([&] {
            // The scheduler ends a source that is idle once its sender has finished, even if
            // the last messages have not been handed over yet.
            while (const pmt::pmt_t pdu = delete_head_nowait(port_)) {
                enqueue(pdu);
            }
            for (; outbox_.empty() && !queue_.empty(); queue_.pop_front()) {
                try {
                    encode(queue_.front());
                    ++sent_;
                } catch (const std::invalid_argument& error) {
                    ++refused_;
                    log_.warn("pdu", std::string("refused a PDU: ") + error.what());
                }
            }
            if (outbox_.empty()) {
                // The scheduler calls an idle source again at once.
                std::this_thread::sleep_for(std::chrono::microseconds(500));
            }
            return outbox_.drain(output_items, noutput_items);
        });
    }

private:
    void enqueue(const pmt::pmt_t& pdu)
    {
        if (queue_limit_ == 0 || queue_.size() < queue_limit_) {
            queue_.push_back(pdu);
            return;
        }
        log_.warn("queue",
                  kernel::concat("dropped a PDU: ",
                                 queue_limit_,
                                 " are waiting already; send more slowly, or raise queue_limit"));
        ++dropped_;
    }

    void encode(const pmt::pmt_t& pdu)
    {
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu))) {
            kernel::reject("it is not a pair of metadata and bytes");
        }
        kernel::Bytes packet = pmt::u8vector_elements(pmt::cdr(pdu));
        kernel::FrameHeader header = read_header(pmt::car(pdu), format_.payload);
        header.length = static_cast<int>(std::min<std::size_t>(packet.size(), 1 << 30));
        header.sequence = sequence_;
        format_.check(header);
        sequence_ = (sequence_ + 1) % kernel::sequence_numbers;

        const kernel::Constellation constellation(header.order);
        std::vector<std::vector<gr_complex>> port(1);
        auto& symbols = port[0];
        symbols.resize(format_.payload_vectors(header) * format_.nt);
        const std::size_t size = symbols.size() * constellation.bits_per_symbol();
        const kernel::Bits bits = codec_.encode_packet(std::move(packet), header.rate, size);
        constellation.modulate(bits.data(), symbols.size(), symbols.data());
        outbox_.fill(std::move(port));
        add_item_tag(0, nitems_written(0), frame_key_, with_header(pmt::make_dict(), header));
    }

    const pmt::pmt_t port_ = pmt::intern("pdus");
    const pmt::pmt_t frame_key_ = pmt::intern("frame");
    kernel::FrameFormat format_;
    kernel::PacketCodec codec_;
    std::size_t queue_limit_;
    std::deque<pmt::pmt_t> queue_;
    Outbox outbox_;
    int sequence_ = 0;
    std::atomic<std::uint64_t> sent_{ 0 };
    std::atomic<std::uint64_t> refused_{ 0 };
    std::atomic<std::uint64_t> dropped_{ 0 };
    ProblemLog log_{ d_logger };
};

} // namespace

ofdm_frame_encoder::sptr ofdm_frame_encoder::make(const kernel::FrameFormat& format,
                                                  int queue_limit)
{
    format.check();
    return gnuradio::make_block_sptr<ofdm_frame_encoder_impl>(
        format, kernel::in_range("queue_limit", queue_limit, 0, 1e9));
}

} // namespace gr::nagmcmc
