#include <gnuradio/io_signature.h>
#include <gnuradio/nagmcmc/ofdm.h>

#include "frame_collector.h"
#include "kernel/ofdm/modem/packet_codec.h"

#include <atomic>

namespace gr::nagmcmc {
namespace {

class ofdm_frame_decoder_impl final : public ofdm_frame_decoder {
public:
    ofdm_frame_decoder_impl(const kernel::FrameFormat& format, kernel::PacketCodec codec)
        : gr::block("ofdm_frame_decoder",
                    io_signature::make(1, 1, sizeof(float)),
                    io_signature::make(0, 0, 0)),
          codec_(std::move(codec)),
          collector_(
              format,
              1,
              [format](const auto& header) {
                  return format.payload_vectors(header) * format.nt * __builtin_ctz(header.order);
              },
              log_)
    {
        message_port_register_out(port_);
    }

    std::uint64_t packets() const override { return packets_; }
    std::uint64_t crc_failures() const override { return failures_; }
    std::string last_error() const override { return log_.latest(); }

    bool start() override
    {
        collector_.drop();
        return true;
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        return log_.guard([&] {
            const auto* in = static_cast<const float*>(input_items[0]);
            for (int taken = 0; taken < ninput_items[0];) {
                get_tags_in_window(tags_, 0, taken, ninput_items[0], collector_.key);
                taken += collector_.take(
                    in + taken, ninput_items[0] - taken, nitems_read(0) + taken, tags_);
                if (collector_.finished()) {
                    deliver();
                }
            }
            consume_each(ninput_items[0]);
            return 0;
        });
    }

private:
    void deliver()
    {
        const auto packet = codec_.decode_packet(collector_.values, collector_.header);
        ++(packet ? packets_ : failures_);
        if (packet) {
            const pmt::pmt_t bytes = pmt::init_u8vector(packet->size(), *packet);
            message_port_pub(port_, pmt::cons(collector_.tag_value, bytes));
        }
    }

    const pmt::pmt_t port_ = pmt::intern("pdus");
    kernel::PacketCodec codec_;
    ProblemLog log_{ d_logger };
    FrameCollector<float> collector_;
    std::atomic<std::uint64_t> packets_{ 0 };
    std::atomic<std::uint64_t> failures_{ 0 };
    std::vector<tag_t> tags_;
};

} // namespace

ofdm_frame_decoder::sptr ofdm_frame_decoder::make(const kernel::FrameFormat& format, int iterations)
{
    format.check();
    return gnuradio::make_block_sptr<ofdm_frame_decoder_impl>(format,
                                                              kernel::PacketCodec(iterations));
}

} // namespace gr::nagmcmc
