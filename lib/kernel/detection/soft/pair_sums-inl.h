#if defined(NAGMCMC_PAIR_SUMS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_PAIR_SUMS_INL_H
#undef NAGMCMC_PAIR_SUMS_INL_H
#else
#define NAGMCMC_PAIR_SUMS_INL_H
#endif

#include "bit_masses-inl.h"
#include "detection/prepare/stream_pair-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// The posterior LLRs of one of two streams, as sums over those of its symbols that can matter.
class PairSums {
public:
    explicit PairSums(const Shape& shape)
        : costs_(1, shape.widest.levels * shape.widest.levels), tables_(6, max_levels)
    {
    }

    /// Calls emit(bit, llr) for the bits of the stream, with LLRs that include the prior.
    template <bool WithPrior, class Emit>
    HWY_INLINE void run(const PairCosts& costs, const Emit& emit) const
    {
        const int levels = costs.own[0].levels;
        const bool alike = costs.other[0].levels == levels;
        if (alike && levels == 4) {
            write(2, add_up<WithPrior, 4>(costs, whole<4>(costs)).heat, emit);
        } else if (alike && levels == 8) {
            write(3, add_up<WithPrior, 8>(costs, whole<8>(costs)).heat, emit);
        } else if (!WithPrior && levels == 16) {
            write(4, add_up_near(costs, 16), emit);
        } else if (!WithPrior && levels == 32) {
            write(5, add_up_near(costs, 32), emit);
        } else {
            const Floats heat = add_up<WithPrior, 0>(costs, whole<0>(costs)).heat;
            write(__builtin_ctz(levels), heat, emit, costs.own[1].levels > 1 ? 2 : 1);
        }
    }

private:
    /// `count` levels of an axis from `first` on.
    struct alignas(register_alignment) Window {
        Floats first;
        int count;
        Lanes own;
        Lanes sums;
    };
    using Windows = std::array<Window, 2>;

    /// Turns costs into probabilities, within 6%. The cheapest gets 2^100, so that LLRs up to 150
    /// are within range. If even that one fits y badly, the noise has been understated, and the
    /// costs count `heat` times less.
    struct alignas(register_alignment) Weigher {
        HWY_INLINE Weigher(Floats least, bool with_prior)
            : cheapest(least),
              heat(with_prior ? splat(1) : hn::Max(least * splat(1.0F / 12), splat(1))),
              slope(splat(256 / ln_2) / heat)
        {
        }

        HWY_INLINE Floats operator()(Floats cost) const
        {
            // After adding 2^23, the low bits are the exponent and the first 8 bits of a float.
            // The cheapest gets the mantissa 1.44, where those bits rise as the logarithm does.
            const Floats bits =
                hn::MulAdd(cheapest - cost, slope, splat(0x1p23F + 227 * 256 + 113));
            return as_floats(shift_left(hn::Max(as_ints(bits), as_ints(splat(0x1p23F))), 15));
        }

        Floats cheapest;
        Floats heat;
        Floats slope;
    };

    template <int Levels>
    HWY_INLINE Windows whole(const PairCosts& costs) const
    {
        const auto axis = [&](int a) HWY_ATTR {
            const int count = Levels > 0 ? Levels : costs.own[a].levels;
            const Window window{ hn::Zero(df), count, tables_[2 + a], tables_[a] };
            Floats level = window.first;
            for (int k = 0; k < count; ++k, level = level + splat(1)) {
                window.own.set(k, costs.own_cost(a, level) + costs.own[a].prior[k]);
            }
            return window;
        };
        return { axis(0), axis(1) };
    }

    /// A float's bits are its logarithm within 0.06, and undo the Weigher's error exactly.
    template <class Emit>
    HWY_INLINE void write(int bits, Floats heat, const Emit& emit, int axes = 2) const
    {
        const Floats scale = heat * splat(ln_2 * 0x1p-23F);
        for (int a = 0; a < axes; ++a) {
            sum_by_bit(tables_[a], bits, [&](int bit, BitMasses masses) HWY_ATTR {
                const Ints difference = as_ints(masses.one) - as_ints(masses.zero);
                emit(a * bits + bit, hn::ConvertTo(df, difference) * scale);
            });
        }
    }

    /// Tries the levels whose own cost leaves them within reach of a good symbol, and at least the
    /// three nearest. The others count with their own cost alone, which is a lower bound.
    HWY_INLINE Floats add_up_near(const PairCosts& costs, int levels) const
    {
        constexpr float reach = 6;
        const Floats top = splat(static_cast<float>(levels - 1));
        const std::array nearest{ nearest_level(costs.own[0].estimate, top),
                                  nearest_level(costs.own[1].estimate, top) };
        const Floats slack =
            costs.add_other<false>(costs.row(nearest[0]), nearest[1], splat(reach));
        const auto near = [&](int a) HWY_ATTR {
            const Floats centre = costs.own[a].estimate;
            const Floats radius =
                hn::Sqrt((costs.own_cost(a, nearest[a]) + slack) / costs.own[a].weight) -
                splat(0.5F);
            const Floats low = nearest_level(hn::Min(centre - radius, nearest[a] - splat(1)), top);
            const Floats high = nearest_level(hn::Max(centre + radius, nearest[a] + splat(1)), top);
            const Floats span = hn::MaxOfLanes(df, hn::Abs(high - low));
            const Window window{ hn::Min(low, top - span),
                                 static_cast<int>(hn::GetLane(span)) + 1,
                                 tables_[2 + a],
                                 tables_[4 + a] };
            // The widest lane sets the count, so each lane leaves out what lies beyond its own.
            Floats level = window.first;
            for (int k = 0; k < window.count; ++k, level = level + splat(1)) {
                const Mask beyond = hn::Or(level<low, level> high);
                window.own.set(k, hn::IfThenElse(beyond, splat(no_cost), costs.own_cost(a, level)));
            }
            return window;
        };
        const Windows windows{ near(0), near(1) };
        const Weigher weigh = add_up<false, 0>(costs, windows);
        for (int a = 0; a < 2; ++a) {
            const Floats across = costs.own_cost(1 - a, nearest[1 - a]);
            spread(windows[a], levels, tables_[a], [&](Floats level) HWY_ATTR {
                return weigh(costs.own_cost(a, level) + across);
            });
        }
        return weigh.heat;
    }

    /// Gives the window's levels their sums, and all others outside(level).
    template <class Outside>
    static HWY_INLINE void
    spread(const Window& window, int levels, Lanes sums, const Outside& outside)
    {
        Floats level = window.first;
        for (int k = 0; k < window.count; ++k, level = level + splat(1)) {
            const Mask tried = window.own[k] < splat(no_cost);
            window.sums.set(k, hn::IfThenElse(tried, window.sums[k], outside(level)));
        }
        if (window.count == levels) {
            std::copy_n(window.sums.row(0), levels * lanes, sums.row(0));
            return;
        }
        level = hn::Zero(df);
#pragma GCC unroll 16
        for (int k = 0; k < levels; ++k, level = level + splat(1)) {
            sums.set(k, outside(level));
        }
        std::array<std::int32_t, lanes> first{};
        hn::StoreU(small_integer(window.first), di, first.data());
        for (int k = 0; k < window.count; ++k) {
#pragma GCC unroll 16
            for (int lane = 0; lane < lanes; ++lane) {
                sums.row(first[lane] + k)[lane] = window.sums.row(k)[lane];
            }
        }
    }

    /// `Levels` is that of all four axes, or 0 for any.
    template <bool WithPrior, int Levels>
    HWY_INLINE Weigher add_up(const PairCosts costs, const Windows& windows) const
    {
        const auto [i, q] = windows;
        const Index rows = Levels > 0 ? Levels : i.count;
        const Index columns = Levels > 0 ? Levels : q.count;
        const Lanes grid = costs_[0];
        Floats cheapest = splat(no_cost);
        Floats level_i = i.first;
        for (Index row = 0; row < rows; ++row, level_i = level_i + splat(1)) {
            const Complex estimate = costs.row(level_i);
            const Floats own = i.own[row];
            Floats level_q = Levels > 0 ? hn::Zero(df) : q.first;
#pragma GCC unroll 8
            for (Index column = 0; column < columns; ++column, level_q = level_q + splat(1)) {
                const Floats cost =
                    costs.add_other<WithPrior, Levels>(estimate, level_q, own + q.own[column]);
                grid.set(row * columns + column, cost);
                cheapest = hn::Min(cheapest, cost);
            }
        }
        const Weigher weigh(cheapest, WithPrior);
        // Known sizes let the sums stay in registers.
        Floats column_sums[Levels > 0 ? Levels : max_levels];
        for (Index column = 0; column < columns; ++column) {
            column_sums[column] = hn::Zero(df);
        }
        for (Index row = 0; row < rows; ++row) {
            Floats sum = hn::Zero(df);
#pragma GCC unroll 8
            for (Index column = 0; column < columns; ++column) {
                const Floats weight = weigh(grid[row * columns + column]);
                sum = sum + weight;
                column_sums[column] = column_sums[column] + weight;
            }
            i.sums.set(row, sum);
        }
        for (Index column = 0; column < columns; ++column) {
            q.sums.set(column, column_sums[column]);
        }
        return weigh;
    }

    LanesArray costs_;
    LanesArray tables_; ///< pairs for I and Q: the levels' sums, a window's own costs, and its sums
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
