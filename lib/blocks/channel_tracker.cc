#include "channel_tracker.h"

#include "kernel/numerics/arguments.h"

#include <utility>

namespace gr::nagmcmc {

ChannelTracker::ChannelTracker(int nt, int nr, const detector_block::inputs& layout)
    : nt_(nt),
      nr_(nr),
      csi_input_(layout.csi_input),
      csi_key_(pmt::intern(layout.csi_key)),
      noise_var_key_(pmt::intern(layout.noise_var_key)),
      noise_cov_key_(pmt::intern(layout.noise_cov_key)),
      variances_{ layout.noise_var }
{
    if (csi_key_ == noise_var_key_ || csi_key_ == noise_cov_key_ ||
        noise_var_key_ == noise_cov_key_) {
        kernel::reject("csi_key, noise_var_key and noise_cov_key must differ");
    }
    if (layout.csi_per_input) {
        if (layout.csi_input) {
            kernel::reject("csi_per_input reads H from tags, and csi_input from an input; set one");
        }
        if (!layout.streams && nr > 1) {
            kernel::reject("csi_per_input needs an input for each antenna; set streams=True");
        }
        antennas_.emplace(nt, nr);
    }
}

bool ChannelTracker::owns(const pmt::pmt_t& key) const
{
    return key == csi_key_ || key == noise_var_key_ || key == noise_cov_key_;
}

void ChannelTracker::apply(const tag_t& tag, int port)
{
    const bool is_csi = tag.key == csi_key_;
    if (is_csi && csi_input_) {
        return;
    }
    if (antennas_ && tag.key != noise_cov_key_) {
        return apply_to_antenna(tag, port);
    }
    if (is_csi) {
        check_stated_streams(tag, nr_, nt_);
        note_csi_port(tag, port);
    }
    new_variances_ = false; // with antennas_, this is a covariance, which replaces them
    Matrices& matrices = is_csi ? csi_ : covariances_;
    std::string& problem = is_csi ? csi_problem_ : noise_problem_;
    (is_csi ? csi_offset_ : noise_offset_) = tag.offset;
    retired_.push_back(std::move(matrices.owner));
    matrices = {};
    problem.clear();
    try {
        if (tag.key == noise_var_key_) {
            variances_ = ignore_variances_ ? std::vector{ 0.0 } : read_variances(tag.value);
        } else {
            matrices = read_matrices(tag.value, nr_, is_csi ? nt_ : nr_);
        }
    } catch (const std::invalid_argument& error) {
        problem = describe_fault(tag, error);
    }
}

void ChannelTracker::apply_to_antenna(const tag_t& tag, int port)
{
    if (tag.key == csi_key_) {
        antennas_->set_row(tag, port);
        csi_offset_ = tag.offset;
        new_rows_ = true;
    } else if (ignore_variances_) {
        set_noise_var(0);
    } else {
        antennas_->set_variances(tag, port);
        noise_offset_ = tag.offset;
        new_variances_ = true;
    }
}

/// Copies of one tag on several inputs have been merged, so these tags differ.
void ChannelTracker::note_csi_port(const tag_t& tag, int port)
{
    const bool same_item = csi_port_ >= 0 && tag.offset == csi_offset_;
    const bool other_port = csi_port_ >= 0 && port != csi_port_;
    csi_disputed_ = same_item && (other_port || csi_disputed_);
    if (other_port) {
        warning_ = kernel::concat(pmt::symbol_to_string(csi_key_),
                                  " tags differ between inputs ",
                                  std::min(port, csi_port_),
                                  " and ",
                                  std::max(port, csi_port_),
                                  ", and each is read as the whole H. If each input's tag is that "
                                  "antenna's row of H, set csi_per_input=True");
    }
    csi_port_ = port;
}

std::string ChannelTracker::settle()
{
    const auto renew = [&](Matrices& matrices, std::string& problem, const auto& read) {
        retired_.push_back(std::move(matrices.owner));
        matrices = {};
        problem.clear();
        try {
            matrices = read();
        } catch (const std::invalid_argument& error) {
            problem = error.what();
        }
    };
    if (std::exchange(new_rows_, false)) {
        renew(csi_, csi_problem_, [&] { return antennas_->channel(csi_key_, csi_offset_); });
    }
    if (std::exchange(new_variances_, false)) {
        renew(covariances_, noise_problem_, [&] { return antennas_->noise(variances_); });
    }
    if (std::exchange(csi_disputed_, false)) {
        csi_problem_ = std::exchange(warning_, {});
    }
    return std::exchange(warning_, {});
}

void ChannelTracker::set_noise_var(double noise_var)
{
    if (antennas_) {
        antennas_->forget_variances();
    }
    retired_.push_back(std::move(covariances_.owner));
    new_variances_ = false;
    variances_ = { noise_var };
    covariances_ = {};
    noise_problem_.clear();
}

void ChannelTracker::restart()
{
    csi_offset_ = noise_offset_ = 0;
    csi_port_ = -1;
    if (antennas_) {
        antennas_->restart();
    }
    if (csi_.count > 1) {
        csi_ = {};
    }
}

std::size_t ChannelTracker::noise_values() const
{
    return covariances_.count > 0 ? covariances_.count : variances_.size();
}

std::size_t ChannelTracker::carriers() const { return std::max(csi_.count, noise_values()); }

std::string ChannelTracker::problem() const
{
    if (!csi_problem_.empty() || !noise_problem_.empty()) {
        return csi_problem_.empty() ? noise_problem_ : csi_problem_;
    }
    if (!csi_input_ && csi_.count == 0) {
        return "no " + pmt::symbol_to_string(csi_key_) + " tag has arrived yet";
    }
    if (!csi_input_ && noise_values() != 1 && noise_values() != csi_.count) {
        const auto& key = covariances_.count > 0 ? noise_cov_key_ : noise_var_key_;
        return kernel::concat(pmt::symbol_to_string(key),
                              " tag at offset ",
                              noise_offset_,
                              ": expected 1 value or one for each of the ",
                              csi_.count,
                              " carriers, found ",
                              noise_values());
    }
    return {};
}

kernel::Channel ChannelTracker::at(std::uint64_t offset) const
{
    const std::size_t carrier = (offset - (csi_input_ ? noise_offset_ : csi_offset_)) % carriers();
    const std::size_t noise = noise_values() == 1 ? 0 : carrier;
    const gr_complex* h = csi_input_ ? nullptr : csi_.data + carrier * nr_ * nt_;
    if (covariances_.count > 0) {
        return { h, 0, covariances_.data + noise * nr_ * nr_ };
    }
    return { h, variances_[noise], nullptr };
}

} // namespace gr::nagmcmc
