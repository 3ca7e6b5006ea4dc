#include "relabeling.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/points/relabeling.cc"
#include <hwy/foreach_target.h>

#include "detection/points/labels-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nagmcmc::kernel::HWY_NAMESPACE {
namespace {

class GridRelabeling final : public Relabeling {
public:
    explicit GridRelabeling(const std::vector<int>& grid_labels)
        : user_(static_cast<int>(grid_labels.size())),
          grid_(grid_labels),
          bits_(user_.bits()),
          user_labels_(grid_labels.size()),
          costs_(2, user_.padded())
    {
        for (int label = 0; label < user_.size(); ++label) {
            user_labels_[grid_labels[label]] = label;
        }
        for (int bit = 0; bit < bits_; ++bit) {
            // If this bit is a copy, setting it changes that one bit of the label, for all points.
            const int mask = 1 << (bits_ - 1 - bit);
            const int change = grid_labels[0] ^ grid_labels[mask];
            bool copy = (change & (change - 1)) == 0;
            for (int label = 0; label < user_.size(); ++label) {
                copy = copy && (grid_labels[label] ^ grid_labels[label ^ mask]) == change;
            }
            if (copy) {
                copies_.push_back({ bits_ - 1 - __builtin_ctz(change),
                                    (grid_labels[0] & change) != 0 ? -1.0F : 1.0F });
            }
        }
    }

    bool exact() const override { return static_cast<int>(copies_.size()) == bits_; }

    void prior_to_grid(const float* prior, float* grid) override
    {
        if (exact()) {
            for (int bit = 0; bit < bits_; ++bit) {
                grid[copies_[bit].source] = copies_[bit].sign * prior[bit];
            }
        } else if (std::any_of(prior, prior + bits_, [](float llr) { return std::isnan(llr); })) {
            std::fill_n(grid, bits_, NAN);
        } else {
            user_.write_costs(prior, Prior::certain, costs_[0]);
            grid_.write_summed_llr(costs_[0], grid);
        }
    }

    void llr_from_grid(const float* grid, const float* prior, float* llr) override
    {
        if (exact()) {
            for (int bit = 0; bit < bits_; ++bit) {
                llr[bit] = copies_[bit].sign * grid[copies_[bit].source];
            }
            return;
        }
        float largest = 0;
        for (int bit = 0; bit < bits_; ++bit) {
            largest = std::max(largest, std::abs(grid[bit]));
        }
        grid_.write_costs(grid, largest, costs_[0]);
        if (prior != nullptr) {
            user_.write_costs(prior, Prior::certain, costs_[1]);
            for (int at = 0; at < user_.padded(); at += lanes) {
                store(costs_[0] + at, load(costs_[0] + at) + load(costs_[1] + at));
            }
        }
        user_.write_summed_llr(costs_[0], llr);
        // No LLR is larger than the largest that it is made from, so the clip still holds.
        make_extrinsic(prior, bits_, largest, llr);
    }

    void bits_from_grid(const std::uint8_t* grid, std::uint8_t* bits) const override
    {
        int label = 0;
        for (int bit = 0; bit < bits_; ++bit) {
            label = 2 * label + grid[bit];
        }
        for (int bit = 0; bit < bits_; ++bit) {
            bits[bit] = (user_labels_[label] >> (bits_ - 1 - bit)) & 1;
        }
    }

private:
    struct Copy {
        int source;
        float sign;
    };

    Labels user_;
    Labels grid_;
    int bits_;
    std::vector<int> user_labels_; ///< by the label of 802.11
    std::vector<Copy> copies_;
    Matrix<float> costs_;
};

} // namespace

std::unique_ptr<Relabeling> new_relabeling(const std::vector<int>& grid_labels)
{
    return std::make_unique<GridRelabeling>(grid_labels);
}

} // namespace gr::nagmcmc::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nagmcmc::kernel {

HWY_EXPORT(new_relabeling);
std::unique_ptr<Relabeling> Relabeling::make(const std::vector<int>& grid_labels)
{
    return HWY_DYNAMIC_DISPATCH(new_relabeling)(grid_labels);
}

} // namespace gr::nagmcmc::kernel
#endif
