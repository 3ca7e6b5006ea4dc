// IT++'s sphere decoder on an n x n QAM link, as 2n real PAM streams.
#include <itpp/comm/modulator_nd.h>

#include <chrono>
#include <complex>

/// Writes the decided symbols. Returns the seconds spent inside IT++'s decoder.
extern "C" double itpp_sphere(int count,
                              int n,
                              int levels,
                              double start_radius,
                              const std::complex<float>* y,
                              const std::complex<float>* h,
                              std::complex<float>* x)
{
    // IT++'s PAM has unit energy on each axis.
    const double scale = std::sqrt(0.5);
    itpp::ND_UPAM modem(2 * n, levels);
    itpp::vec real_y(2 * n);
    itpp::mat real_h(2 * n, 2 * n);
    itpp::QLLRvec llr;
    std::chrono::duration<double> spent{};
    for (int i = 0; i < count; ++i, y += n, x += n) {
        for (int r = 0; r < n; ++r) {
            real_y(r) = y[r].real();
            real_y(n + r) = y[r].imag();
            for (int t = 0; t < n; ++t, ++h) {
                real_h(r, t) = real_h(n + r, n + t) = scale * h->real();
                real_h(n + r, t) = scale * h->imag();
                real_h(r, n + t) = -scale * h->imag();
            }
        }
        const auto start = std::chrono::steady_clock::now();
        modem.sphere_decoding(real_y, real_h, start_radius, 1000, 1.3, llr);
        spent += std::chrono::steady_clock::now() - start;
        const itpp::vec symbols = scale * modem.modulate_bits(llr < 0);
        for (int t = 0; t < n; ++t) {
            x[t] = { static_cast<float>(symbols(t)), static_cast<float>(symbols(n + t)) };
        }
    }
    return spent.count();
}
