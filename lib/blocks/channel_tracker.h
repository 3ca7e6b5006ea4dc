#pragma once

#include <gnuradio/nagmcmc/detector_block.h>

#include "antenna_tags.h"

#include <optional>

namespace gr::nagmcmc {

/// Follows the channel and noise tags of a stream, and knows what holds at each item.
class ChannelTracker {
public:
    ChannelTracker(int nt, int nr, const detector_block::inputs& layout);

    bool owns(const pmt::pmt_t& key) const;
    /// Takes in a tag that it owns. A bad one leaves a problem() until a good one comes. Throws
    /// std::invalid_argument if the tag itself states another nt, which no later tag would mend.
    void apply(const tag_t& tag, int port = 0);
    /// Call it after the tags of an item, and before the functions that tell what holds there.
    /// Returns a warning, or nothing.
    std::string settle();
    void set_noise_var(double noise_var);
    /// While the noise is estimated, a variance tag does no more than end a covariance.
    void ignore_variances(bool ignore) { ignore_variances_ = ignore; }
    /// Offsets count from 0 again. One H still holds, but a place among several carriers is lost.
    void restart();

    /// Why the tags in force cannot be used; empty if they can.
    std::string problem() const;
    /// The number of items after which the channel repeats.
    std::size_t carriers() const;
    /// The variances or covariances in force.
    std::size_t noise_values() const;
    /// Without a problem(), what holds at an item. Its pointers last until release().
    kernel::Channel at(std::uint64_t offset) const;
    /// Frees the values of tags that are no longer in force.
    void release() { retired_.clear(); }

private:
    void apply_to_antenna(const tag_t& tag, int port);
    void note_csi_port(const tag_t& tag, int port);

    int nt_;
    int nr_;
    bool csi_input_;
    bool ignore_variances_ = false;
    pmt::pmt_t csi_key_;
    pmt::pmt_t noise_var_key_;
    pmt::pmt_t noise_cov_key_;

    Matrices csi_;
    std::uint64_t csi_offset_ = 0;
    std::string csi_problem_;
    int csi_port_ = -1; ///< that the latest channel tag came on
    bool csi_disputed_ = false;
    std::string warning_;

    std::vector<double> variances_;
    Matrices covariances_; ///< in force if there are any
    std::uint64_t noise_offset_ = 0;
    std::string noise_problem_;

    std::optional<AntennaTags> antennas_; ///< with csi_per_input
    bool new_rows_ = false;
    bool new_variances_ = false;

    std::vector<pmt::pmt_t> retired_;
};

} // namespace gr::nagmcmc
