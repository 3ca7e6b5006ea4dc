#include <gnuradio/nagmcmc/alamouti.h>

#include "kernel/channel/alamouti.h"
#include "ports.h"

namespace gr::nagmcmc {
namespace {

class alamouti_encoder_impl final : public alamouti_encoder {
public:
    explicit alamouti_encoder_impl(int nt)
        : gr::block("alamouti_encoder", vector_port(nt), vector_port(nt)), nt_(nt)
    {
        set_relative_rate(2, 1);
        set_output_multiple(2);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int count = std::min(noutput_items / 2, ninput_items[0]);
        kernel::alamouti_encode(static_cast<const gr_complex*>(input_items[0]),
                                count,
                                nt_,
                                static_cast<gr_complex*>(output_items[0]));
        consume_each(count);
        return 2 * count;
    }

private:
    int nt_;
};

} // namespace

alamouti_encoder::sptr alamouti_encoder::make(int nt)
{
    return gnuradio::make_block_sptr<alamouti_encoder_impl>(kernel::alamouti_antennas(nt));
}

} // namespace gr::nagmcmc
