#include "wiring.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/nagmcmc/mimo_channel.h>

#include "kernel/numerics/arguments.h"
#include "ports.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::nagmcmc {
namespace {

/// The blocks before an input, nearest first, each through its own input 0.
std::vector<block_sptr> blocks_before(const gr::block& block, int port)
{
    constexpr std::size_t longest = 1000;
    std::vector<block_sptr> chain;
    for (auto detail = block.detail(); detail && !detail->source_p() && chain.size() < longest;) {
        chain.push_back(detail->input(chain.empty() ? port : 0)->buffer()->link());
        detail = chain.back()->detail();
    }
    return chain;
}

} // namespace

std::optional<int> streams_of_channel_before(const gr::block& block)
{
    for (const block_sptr& before : blocks_before(block, 0)) {
        if (std::dynamic_pointer_cast<mimo_channel>(before)) {
            return before->input_signature()->sizeof_stream_item(0) / complex_size(1);
        }
        // Any other block might replace the tags.
        const std::string name = before->name();
        if (name != "throttle" && name != "head" && name != "vector_to_streams") {
            break;
        }
    }
    return std::nullopt;
}

std::string describe_unequal_rates(const gr::block& block)
{
    const auto first = blocks_before(block, 0);
    const auto second = blocks_before(block, 1);
    const auto fork = std::find_first_of(first.begin(), first.end(), second.begin(), second.end());
    if (fork == first.end()) {
        return {};
    }
    std::string steps;
    const auto rate_from_fork = [&](const std::vector<block_sptr>& chain) {
        double rate = 1;
        const auto end = std::find(chain.begin(), chain.end(), *fork);
        for (auto step = std::make_reverse_iterator(end); step != chain.rend(); ++step) {
            const gr::block& stage = **step;
            rate *= stage.relative_rate();
            if (stage.relative_rate() != 1) {
                steps += kernel::concat(steps.empty() ? "" : ", ",
                                        stage.name(),
                                        " turns ",
                                        stage.relative_rate_d(),
                                        " into ",
                                        stage.relative_rate_i());
            }
        }
        return rate;
    };
    const double sent = rate_from_fork(first);
    const double ratio = rate_from_fork(second) / sent;
    if (std::abs(ratio - 1) < 1e-6) {
        return {};
    }
    return kernel::concat(ratio, " bits are received for each one sent (", steps, ")");
}

std::string describe_packed_bytes(const std::uint8_t* bytes, int count, std::uint64_t offset)
{
    if (std::accumulate(bytes, bytes + count, std::uint8_t{}, std::bit_or<std::uint8_t>{}) <= 1) {
        return {};
    }
    const auto* found = std::find_if(bytes, bytes + count, [](int byte) { return byte > 1; });
    return kernel::concat("the byte at offset ",
                          offset + (found - bytes),
                          " is ",
                          int{ *found },
                          ", but one bit per byte is expected, and the other 7 are ignored. If the "
                          "bytes are packed, put Unpack K Bits with K = 8 before this block");
}

} // namespace gr::nagmcmc
