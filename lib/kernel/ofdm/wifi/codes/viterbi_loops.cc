#include "viterbi.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ofdm/wifi/codes/viterbi_loops.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::wifi::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<std::int16_t, 16> tag;
using Metrics = hn::Vec<decltype(tag)>;
constexpr int lanes = hn::MaxLanes(tag);

// States i and i + 32 both lead to states 2i and 2i + 1, and that is called a butterfly.
constexpr int states = 64;
constexpr int butterflies = states / 2;
constexpr int registers = butterflies / lanes;
/// Each state's choices in so many steps fill a word, the first step's in its highest bit.
constexpr int block = 16;

/// Puts the lanes of `even` and `odd` in turn.
HWY_INLINE void interleave(Metrics even, Metrics odd, Metrics& first, Metrics& second)
{
#if HWY_TARGET == HWY_SCALAR
    first = even;
    second = odd;
#else
    // These work within halves of 128 bits.
    const Metrics lower = hn::InterleaveLower(tag, even, odd);
    const Metrics upper = hn::InterleaveUpper(tag, even, odd);
    first = lanes == 16 ? hn::ConcatLowerLower(tag, upper, lower) : lower;
    second = lanes == 16 ? hn::ConcatUpperUpper(tag, upper, lower) : upper;
#endif
}

/// 1 or -1, as the generator's output on each butterfly's way from state i to state 2i.
HWY_INLINE Metrics signs_of(unsigned generator, int first)
{
    std::int16_t signs[lanes];
    for (int i = 0; i < lanes; ++i) {
        signs[i] = static_cast<std::int16_t>(2 * __builtin_parity(2 * (first + i) & generator) - 1);
    }
    return hn::LoadU(tag, signs);
}

/// Writes a block's choices as [the state's lowest bit][butterfly].
HWY_INLINE void add_compare_select(const std::int16_t* soft, int count, std::int16_t* choices)
{
    Metrics first_signs[registers];
    Metrics second_signs[registers];
    Metrics metrics[2 * registers];
    // No two metrics differ by more than 12 soft bits' worth in either direction, and a block adds
    // 32 at most. So with this handicap for all states but 0, every sum fits.
    for (int r = 0; r < registers; ++r) {
        first_signs[r] = signs_of(first_generator, r * lanes);
        second_signs[r] = signs_of(second_generator, r * lanes);
        metrics[r] = metrics[r + registers] = hn::Set(tag, -25 * largest_soft_bit);
    }
    metrics[0] = hn::IfThenZeroElse(hn::FirstN(tag, 1), metrics[0]);
    for (int done = 0; done < count; done += block, choices += states) {
        Metrics chosen[2 * registers];
        const Metrics base = hn::Set(tag, hn::GetLane(metrics[0]));
        for (int r = 0; r < 2 * registers; ++r) {
            chosen[r] = hn::Zero(tag);
            metrics[r] = metrics[r] - base;
        }
        for (int step = std::min(block, count - done); step > 0; --step, soft += 2) {
            Metrics next[2 * registers];
            for (int r = 0; r < registers; ++r) {
                const Metrics branch = hn::Set(tag, soft[0]) * first_signs[r] +
                                       hn::Set(tag, soft[1]) * second_signs[r];
                const auto select = [&](Metrics low, Metrics high, Metrics& bits) HWY_ATTR {
                    bits = bits + bits - hn::VecFromMask(tag, high > low);
                    return hn::Max(low, high);
                };
                const Metrics low = metrics[r];
                const Metrics high = metrics[r + registers];
                interleave(select(low + branch, high - branch, chosen[r]),
                           select(low - branch, high + branch, chosen[r + registers]),
                           next[2 * r],
                           next[2 * r + 1]);
            }
            for (int r = 0; r < 2 * registers; ++r) {
                metrics[r] = next[r];
            }
        }
        for (int r = 0; r < 2 * registers; ++r) {
            hn::StoreU(chosen[r], tag, choices + r * lanes);
        }
    }
}

/// Follows the choices back from state 0. A state goes by its place among the choices.
HWY_INLINE void trace_back(const std::uint16_t* choices, int count, std::uint8_t* bits)
{
    const auto step_back = [&](int time, int age, unsigned& place) {
        bits[time] = place;
        const unsigned choice =
            choices[static_cast<unsigned>(time) / block * states + place] >> age & 1U;
        place = (place & 1) << 5 | (place & 31) >> 1 | choice << 4;
    };
    // Each step must wait for the one before it. So several pieces are traced side by side, each
    // from a guess at the state in which it ends.
    constexpr int pieces = 4;
    const int length = count / (pieces * block) * block;
    unsigned starts[pieces] = {};
    for (int time = length - 1; time >= 0; --time) {
        for (int piece = 0; piece < pieces; ++piece) {
            step_back(piece * length + time, ~time & (block - 1), starts[piece]);
        }
    }
    // The true path soon meets the guessed one, and follows it from there to the piece's start.
    unsigned place = 0;
    for (int time = count - 1; time >= 0; --time) {
        if (time < pieces * length && bits[time] == place) {
            place = starts[time / length];
            time -= time % length;
        } else {
            step_back(time, std::min(time | (block - 1), count - 1) - time, place);
        }
    }
    for (int time = 0; time < count; ++time) {
        bits[time] >>= 5;
    }
}

} // namespace

void viterbi_here(const std::int16_t* soft,
                  int count,
                  std::uint8_t* bits,
                  std::vector<std::uint16_t>& choices)
{
    const int blocks = (count + block - 1) / block;
    choices.resize(std::max<std::size_t>(choices.size(), blocks * states));
    add_compare_select(soft, count, reinterpret_cast<std::int16_t*>(choices.data()));
    trace_back(choices.data(), count, bits);
}

} // namespace gr::nagmcmc::kernel::wifi::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel::wifi {

HWY_EXPORT(viterbi_here);

void viterbi(const std::int16_t* soft,
             int count,
             std::uint8_t* bits,
             std::vector<std::uint16_t>& choices)
{
    HWY_DYNAMIC_DISPATCH(viterbi_here)(soft, count, bits, choices);
}

} // namespace gr::nagmcmc::kernel::wifi
#endif
