#include "scrambler.h"

#include <algorithm>
#include <functional>

namespace gr::nagmcmc::kernel::wifi {

Bits scrambler_sequence(int state)
{
    Bits sequence(127);
    for (std::uint8_t& bit : sequence) {
        bit = (state >> 6 ^ state >> 3) & 1;
        state = (state << 1 | bit) & 127;
    }
    return sequence;
}

int scrambler_state(const std::uint8_t* first)
{
    int state = 0;
    for (int i = 0; i < 7; ++i) {
        state = state << 1 | first[i];
    }
    // That is the state after seven steps, each of which can be taken back.
    for (int i = 0; i < 7; ++i) {
        state = state >> 1 | ((state ^ state >> 4) & 1) << 6;
    }
    return state;
}

void scramble(int state, Bits& bits)
{
    const Bits sequence = scrambler_sequence(state);
    for (std::size_t first = 0; first < bits.size(); first += sequence.size()) {
        std::uint8_t* part = &bits[first];
        const std::size_t count = std::min(sequence.size(), bits.size() - first);
        std::transform(part, part + count, sequence.data(), part, std::bit_xor());
    }
}

} // namespace gr::nagmcmc::kernel::wifi
