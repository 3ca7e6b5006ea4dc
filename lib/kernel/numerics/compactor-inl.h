// Moves the chosen lanes of a register to its front.
#if defined(NAGMCMC_COMPACTOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_COMPACTOR_INL_H
#undef NAGMCMC_COMPACTOR_INL_H
#else
#define NAGMCMC_COMPACTOR_INL_H
#endif

#include "simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// Highway 1.0's Compress copies its whole table on every call, except on AVX-512.
class Compactor {
public:
    Compactor() : table_(tabled ? lanes << lanes : 0)
    {
        for (int chosen = 0; tabled && chosen < 1 << lanes; ++chosen) {
            for (int lane = 0, at = chosen * lanes; lane < lanes; ++lane) {
                if ((chosen >> lane & 1) != 0) {
                    table_[at++] = lane;
                }
            }
        }
    }

    HWY_INLINE Floats operator()(Floats values, Mask chosen) const
    {
        if constexpr (tabled) {
            const std::int32_t* order = table_.data() + Index{ lane_bits(chosen) } * lanes;
            return hn::TableLookupLanes(values, hn::SetTableIndices(df, order));
        }
        return hn::Compress(values, chosen);
    }

private:
    static constexpr bool tabled = lanes <= 8;

    Vector<std::int32_t> table_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
