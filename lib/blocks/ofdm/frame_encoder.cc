#include <gnuradio/nagmcmc/ofdm.h>

#include "header_fields.h"
#include "kernel/numerics/arguments.h"
#include "kernel/ofdm/modem/packet_codec.h"
#include "pdu_queue.h"
#include "ports.h"

namespace gr::nagmcmc {
namespace {

class ofdm_frame_encoder_impl final : public ofdm_frame_encoder {
public:
    ofdm_frame_encoder_impl(const kernel::FrameFormat& format, int queue_limit)
        : gr::block("ofdm_frame_encoder", io_signature::make(0, 0, 0), vector_port(format.nt)),
          format_(format),
          queue_(*this, queue_limit, log_),
          outbox_(format.nt)
    {
    }

    std::uint64_t sent() const override { return queue_.sent; }
    std::uint64_t refused() const override { return queue_.refused; }
    std::uint64_t dropped() const override { return queue_.dropped; }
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
            queue_.serve(outbox_, [this](const pmt::pmt_t& pdu) { encode(pdu); });
            return outbox_.drain(output_items, noutput_items);
        });
    }

private:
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

    const pmt::pmt_t frame_key_ = pmt::intern("frame");
    kernel::FrameFormat format_;
    kernel::PacketCodec codec_;
    ProblemLog log_{ d_logger };
    PduQueue queue_;
    Outbox outbox_;
    int sequence_ = 0;
};

} // namespace

ofdm_frame_encoder::sptr ofdm_frame_encoder::make(const kernel::FrameFormat& format,
                                                  int queue_limit)
{
    format.check();
    return gnuradio::make_block_sptr<ofdm_frame_encoder_impl>(format, queue_limit);
}

} // namespace gr::nagmcmc
