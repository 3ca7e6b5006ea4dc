#include "alamouti.h"

#include "numerics/arguments.h"

#include <algorithm>

namespace gr::nagmcmc::kernel {

int alamouti_antennas(int nt)
{
    if (in_range("nt", nt, 2, max_streams) % 2 != 0) {
        reject("nt must be even, since Alamouti's code takes the antennas in pairs, not ", nt);
    }
    return nt;
}

void alamouti_encode(const Sample* symbols, std::size_t count, int nt, Sample* out)
{
    for (std::size_t i = 0; i < count; ++i) {
        out = std::copy_n(symbols, nt, out);
        for (int t = 0; t < nt; t += 2, symbols += 2) {
            *out++ = -std::conj(symbols[1]);
            *out++ = std::conj(symbols[0]);
        }
    }
}

void alamouti_stack(const Sample* y, std::size_t count, int nr, Sample* out)
{
    for (std::size_t i = 0; i < count; ++i) {
        out = std::copy_n(y, nr, out);
        y += nr;
        out = std::transform(y, y + nr, out, [](Sample sample) { return std::conj(sample); });
        y += nr;
    }
}

void append_alamouti_channel(
    const Channel& first, const Channel& second, int nt, int nr, std::vector<Sample>& h)
{
    const int entries = nr * nt;
    h.insert(h.end(), first.h, first.h + entries);
    for (int at = 0; at < entries; at += 2) {
        h.push_back(std::conj(second.h[at + 1]));
        h.push_back(-std::conj(second.h[at]));
    }
}

void append_alamouti_noise(const Channel& first,
                           const Channel& second,
                           int nr,
                           std::vector<Sample>& covariance)
{
    const auto entry = [nr](const Channel& channel, int row, int column) {
        const Sample white = row == column ? static_cast<float>(channel.noise_var) : 0;
        return channel.noise_cov != nullptr ? channel.noise_cov[row * nr + column] : white;
    };
    for (int row = 0; row < 2 * nr; ++row) {
        for (int column = 0; column < 2 * nr; ++column) {
            const bool upper = row < nr;
            covariance.push_back(upper != (column < nr) ? Sample{}
                                 : upper                ? entry(first, row, column)
                                         : std::conj(entry(second, row - nr, column - nr)));
        }
    }
}

} // namespace gr::nagmcmc::kernel
