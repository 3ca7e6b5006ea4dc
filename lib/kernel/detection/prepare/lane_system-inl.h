#if defined(NAGMCMC_LANE_SYSTEM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NAGMCMC_LANE_SYSTEM_INL_H
#undef NAGMCMC_LANE_SYSTEM_INL_H
#else
#define NAGMCMC_LANE_SYSTEM_INL_H
#endif

#include "lane_channels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {

/// The normal equations of one vector in each lane.
///
/// Stream t sends spacing[t] v[t], where the parts of v[t] are levels counted from the middle of
/// the constellation. The cost |y - Hx|^2 is then v^H G v - 2 Re(v^H b) + |y|^2, with the Gram
/// matrix G and the matched filter's output b.
class LaneSystem {
public:
    /// Whether lanes hold these channels without spilling far out of the cache.
    static bool suits(const Shape& shape, int most_streams)
    {
        constexpr int most_entries = 4096;
        return shape.nt <= most_streams && shape.nr * shape.nt <= most_entries;
    }

    explicit LaneSystem(const Shape& shape)
        : nt_(shape.nt),
          nr_(shape.nr),
          channels_(shape),
          gram_(triangle_size(shape.nt + 1)),
          matched_(shape.nt)
    {
    }

    /// Returns the lanes that are in use and whose inputs floats can handle.
    HWY_INLINE LaneSet load(const LaneVectors& vectors)
    {
        if (vectors.new_channels) {
            channels_.load_channels(vectors);
            form_gram();
        }
        const LaneSet usable = channels_.load_samples(vectors) & vectors.used;
        channels_.match(channels_.y(), matched_.view());
        return usable;
    }

    const LaneChannels& channels() const { return channels_; }
    /// The lower triangle of G.
    HWY_INLINE ComplexLanes gram() const { return gram_.view(); }
    HWY_INLINE ComplexLanes matched() const { return matched_.view(); }

private:
    /// Works on two rows and two columns at once. With an odd nt, it spills into a spare row.
    HWY_INLINE void form_gram()
    {
        const Index nt = nt_;
        const Index nr = nr_;
        const ComplexLanes a = gram_.view();
        const auto put = [&](Index i, Index j, Complex sum) HWY_ATTR {
            const Floats scale =
                channels_.spacing(std::min(i, nt - 1)) * channels_.spacing(std::min(j, nt - 1));
            a.triangle_row(i).set(j, scaled(sum, scale));
        };
        for (Index i = 0; i < nt; i += 2) {
            for (Index j = 0; j < i; j += 2) {
                Complex sum[4] = { complex_zero(), complex_zero(), complex_zero(), complex_zero() };
                ComplexLanes row = channels_.h();
                for (Index r = 0; r < nr; ++r, row = row.from(nt)) {
                    sum[0] = conj_mul_add(row[i], row[j], sum[0]);
                    sum[1] = conj_mul_add(row[i], row[j + 1], sum[1]);
                    sum[2] = conj_mul_add(row[i + 1], row[j], sum[2]);
                    sum[3] = conj_mul_add(row[i + 1], row[j + 1], sum[3]);
                }
                put(i, j, sum[0]);
                put(i, j + 1, sum[1]);
                put(i + 1, j, sum[2]);
                put(i + 1, j + 1, sum[3]);
            }
            Complex sum[3] = { complex_zero(), complex_zero(), complex_zero() };
            ComplexLanes row = channels_.h().from(i);
            for (Index r = 0; r < nr; ++r, row = row.from(nt)) {
                sum[0].re = norm_add(row[0], sum[0].re);
                sum[1] = conj_mul_add(row[1], row[0], sum[1]);
                sum[2].re = norm_add(row[1], sum[2].re);
            }
            put(i, i, sum[0]);
            put(i + 1, i, sum[1]);
            put(i + 1, i + 1, sum[2]);
        }
    }

    int nt_;
    int nr_;
    LaneChannels channels_;
    ComplexArray gram_;
    ComplexArray matched_;
};

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
