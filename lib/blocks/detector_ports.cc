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

void merge_tags(std::vector<tag_t>& tags, std::vector<tag_t>& others)
{
    const auto earlier = [](const tag_t& a, const tag_t& b) { return a.offset < b.offset; };
    const auto seen = [&](const tag_t& tag) {
        const auto same = std::equal_range(tags.begin(), tags.end(), tag, earlier);
        return std::any_of(same.first, same.second, [&](const tag_t& other) {
            return other.key == tag.key && pmt::equal(other.value, tag.value);
        });
    };
    const auto fresh_end = std::remove_if(others.begin(), others.end(), seen);
    const auto fresh = tags.insert(tags.end(), others.begin(), fresh_end);
    std::inplace_merge(tags.begin(), fresh, tags.end(), earlier);
}

} // namespace gr::nagmcmc
