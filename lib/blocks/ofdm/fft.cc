#include "fft.h"

#include <gnuradio/fft/fft.h>

namespace gr::nagmcmc {
namespace {

template <class Fft>
kernel::Transform wrap(int size)
{
    return [size, fft = std::make_shared<Fft>(size)](const gr_complex* in, gr_complex* out) {
        std::copy_n(in, size, fft->get_inbuf());
        fft->execute();
        std::copy_n(fft->get_outbuf(), size, out);
    };
}

} // namespace

kernel::Transform make_fft(int size, bool inverse)
{
    return inverse ? wrap<fft::fft_complex_rev>(size) : wrap<fft::fft_complex_fwd>(size);
}

} // namespace gr::nagmcmc
