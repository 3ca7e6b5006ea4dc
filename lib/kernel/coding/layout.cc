#include "layout.h"

#include "nr/mother.h"
#include "numerics/arguments.h"

#include <algorithm>

namespace gr::nagmcmc::kernel {

CodeLayout CodeLayout::of(MotherCode code, const std::vector<bool>& sent)
{
    CodeLayout layout;
    layout.k = static_cast<int>(code.info_positions.size());
    Block& block = layout.blocks.emplace_back();
    for (int position = 0; position < code.n(); ++position) {
        if (sent.empty() || sent[position]) {
            block.push_back({ layout.n++, position, 1 });
        }
    }
    layout.plain = layout.n == code.n();
    layout.mother = std::make_shared<const MotherCode>(std::move(code));
    return layout;
}

void CodeLayout::encode(const std::uint8_t* info, std::uint8_t* out) const
{
    std::vector<std::uint8_t> payload(payload_bits());
    std::transform(info, info + k, payload.begin(), [](std::uint8_t bit) { return bit & 1U; });
    append_crc(crc, payload.data(), k);
    const std::vector<int>& positions = mother->info_positions;
    std::vector<std::uint8_t> part(positions.size());
    std::vector<std::uint8_t> scratch(plain ? 0 : mother->n());
    std::uint8_t* word = plain ? out : scratch.data();
    for (std::size_t b = 0; b < blocks.size(); ++b) {
        std::fill(std::copy_n(&payload[start(b)], share(b), part.begin()), part.end(), 0);
        append_crc(block_crc, part.data(), share(b));
        const std::uint8_t* next = part.data();
        for (const int position : positions) {
            word[position] = *next++;
        }
        mother->complete(word);
        if (!plain) {
            for (const Place& place : blocks[b]) {
                out[place.sent] = word[place.position] ^ (place.sign < 0 ? 1 : 0);
            }
        }
    }
}

CodeLayout CodeLayout::combined(const CodeLayout& again) const
{
    const MotherCode& other = *again.mother;
    if (mother->nr_graph * other.nr_graph == 2) {
        reject("the two transmissions use different base graphs; give both the same base_graph or "
               "target_rate");
    }
    const bool same_mother = mother->nr_graph == other.nr_graph &&
                             mother->info_positions == other.info_positions &&
                             (other.nr_graph > 0 || mother->checks == other.checks);
    if (!same_mother || k != again.k || crc != again.crc) {
        reject("only transmissions of the same code, with the same k, can be combined");
    }
    CodeLayout both = *this;
    both.plain = false;
    both.n = static_cast<int>(in_range("the combined n", std::int64_t{ n } + again.n, 1, 1e9));
    for (std::size_t b = 0; b < blocks.size(); ++b) {
        for (const Place& place : again.blocks[b]) {
            both.blocks[b].push_back({ n + place.sent, place.position, place.sign });
        }
    }
    if (other.nr_graph > 0) {
        both.mother = nr_mother(other.nr_graph, other.graph.z, both);
    }
    return both;
}

CodeLayout CodeLayout::shortened(int bits) const
{
    CodeLayout packet;
    packet.mother = mother;
    packet.k = bits;
    packet.n = static_cast<int>(std::max<std::int64_t>(std::int64_t{ bits } * n / k, 1));
    const int capacity = share(0) + length_of(block_crc);
    packet.blocks.resize((bits + capacity - 1) / capacity);

    std::vector<bool> is_parity(mother->n());
    for (const auto& check : mother->checks) {
        for (const int position : check) {
            is_parity[position] = true;
        }
    }
    for (const int position : mother->info_positions) {
        is_parity[position] = false;
    }
    std::vector<int> parity;
    for (int position = 0; position < mother->n(); ++position) {
        if (is_parity[position]) {
            parity.push_back(position);
        }
    }
    if (parity.empty()) {
        parity = mother->info_positions;
    }

    // All information bits are sent, so that even a packet with no room for parity arrives.
    int sent = 0;
    for (std::size_t b = 0; b < packet.blocks.size(); ++b) {
        const auto end = static_cast<int>(std::int64_t{ packet.n } * packet.start(b + 1) / bits);
        for (int i = 0; i < packet.share(b) && sent < end; ++i) {
            packet.blocks[b].push_back({ sent++, mother->info_positions[i], 1 });
        }
        // NR's parity bits stand in the order of their worth. Other codes are best punctured
        // evenly.
        const std::size_t count = end - sent;
        for (std::size_t i = 0; i < count; ++i) {
            const std::size_t at =
                mother->nr_graph > 0 ? i % parity.size() : i * parity.size() / count;
            packet.blocks[b].push_back({ sent++, parity[at], 1 });
        }
    }
    return packet;
}

} // namespace gr::nagmcmc::kernel
