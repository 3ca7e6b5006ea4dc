#include <gnuradio/nagmcmc/wifi.h>

#include "bursts.h"
#include "kernel/ofdm/front_end/full_scale.h"
#include "pdu_queue.h"
#include "ports.h"

namespace gr::nagmcmc {
namespace {

namespace wifi = kernel::wifi;

/// The data of a PDU are one MPDU, or a vector or tuple of them.
std::vector<wifi::Bytes> mpdus_of(const pmt::pmt_t& pdu)
{
    const pmt::pmt_t data = pmt::is_pair(pdu) ? pmt::cdr(pdu) : pmt::PMT_NIL;
    const pmt::pmt_t parts =
        pmt::is_vector(data) || pmt::is_tuple(data) ? pmt::to_tuple(data) : pmt::make_tuple(data);
    std::vector<wifi::Bytes> mpdus;
    for (std::size_t i = 0; i < pmt::length(parts); ++i) {
        if (!pmt::is_u8vector(pmt::tuple_ref(parts, i))) {
            kernel::reject(
                "it is not a pair of metadata and bytes, or of metadata and a vector of MPDUs");
        }
        mpdus.push_back(pmt::u8vector_elements(pmt::tuple_ref(parts, i)));
    }
    return mpdus;
}

class wifi_transmitter_impl final : public wifi_transmitter {
public:
    wifi_transmitter_impl(const wifi::Mode& mode, double amplitude, int gap, int queue_limit)
        : gr::block("wifi_transmitter",
                    io_signature::make(0, 0, 0),
                    io_signature::make(mode.chains(), mode.chains(), complex_size(1))),
          mode_(mode),
          bursts_(gap),
          queue_(*this, queue_limit, log_)
    {
        set_amplitude(amplitude);
    }

    void set_amplitude(double amplitude) override
    {
        amplitude_ = kernel::in_range("amplitude", amplitude, 0, 1);
    }
    void set_clock(std::function<double()> now, double sample_rate, double lead) override
    {
        bursts_.set_clock(std::move(now), sample_rate, lead);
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
            queue_.serve(outbox_, [this](const pmt::pmt_t& pdu) { encode(mpdus_of(pdu)); });
            return outbox_.drain(output_items, noutput_items);
        });
    }

private:
    void encode(const std::vector<wifi::Bytes>& mpdus)
    {
        // Each frame starts the scrambler from another of its 127 states.
        auto chains = wifi::encode(mode_, mpdus, static_cast<int>(queue_.sent % 127) + 1);
        if (std::none_of(mpdus.begin(), mpdus.end(), [](const auto& mpdu) {
                return wifi::fcs_holds(mpdu);
            })) {
            log_.warn("fcs",
                      "a PDU does not end in a valid FCS, so every receiver will drop it; append a "
                      "CRC-32, lowest byte first");
        }
        kernel::scale_for_radio(chains, static_cast<float>(amplitude_ * std::sqrt(mode_.chains())));
        bursts_.mark(*this, chains);
        outbox_.fill(std::move(chains));
    }

    wifi::Mode mode_;
    std::atomic<double> amplitude_{ 0 };
    Bursts bursts_;
    ProblemLog log_{ d_logger };
    PduQueue queue_;
    Outbox outbox_{ 1 };
};

} // namespace

wifi_transmitter::sptr
wifi_transmitter::make(const kernel::wifi::Mode& mode, double amplitude, int gap, int queue_limit)
{
    return gnuradio::make_block_sptr<wifi_transmitter_impl>(mode, amplitude, gap, queue_limit);
}

} // namespace gr::nagmcmc
