#include "detector_ports.h"

#include "ports.h"

#include <algorithm>

namespace gr::nagmcmc {

io_signature::sptr detector_ports(int nt, int nr, const detector_block::inputs& layout)
{
    std::vector<int> sizes(layout.streams ? nr : 1, complex_size(layout.streams ? 1 : nr));
    if (layout.csi_input) {
        sizes.push_back(complex_size(nr * nt));
    }
    const int ports = static_cast<int>(sizes.size());
    return io_signature::makev(ports, ports, sizes);
}

const gr_complex* interleave(const gr_vector_const_void_star& in,
                             int nr,
                             std::size_t count,
                             std::vector<gr_complex>& vectors)
{
    vectors.resize(count * nr);
    for (int r = 0; r < nr; ++r) {
        for (std::size_t i = 0; i < count; ++i) {
            vectors[i * nr + r] = static_cast<const gr_complex*>(in[r])[i];
        }
    }
    return vectors.data();
}

void merge_tags(std::vector<PortTag>& tags,
                const std::vector<tag_t>& others,
                int port,
                const std::function<bool(const pmt::pmt_t&)>& apart)
{
    const auto earlier = [](const PortTag& a, const PortTag& b) {
        return a.tag.offset < b.tag.offset;
    };
    const auto known = static_cast<std::ptrdiff_t>(tags.size());
    for (const tag_t& tag : others) {
        const PortTag next{ tag, port };
        const auto same = std::equal_range(tags.begin(), tags.begin() + known, next, earlier);
        const auto is_copy = [&](const PortTag& other) {
            return other.tag.key == next.tag.key && pmt::equal(other.tag.value, next.tag.value);
        };
        if (same.first == same.second || apart(next.tag.key) ||
            std::none_of(same.first, same.second, is_copy)) {
            tags.push_back(next);
        }
    }
    std::inplace_merge(tags.begin(), tags.begin() + known, tags.end(), earlier);
}

} // namespace gr::nagmcmc
