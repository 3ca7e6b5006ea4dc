#pragma once

#include "tag_values.h"

#include <string>

namespace gr::nagmcmc {

/// The latest channel and noise tags of each antenna's input, and the H and noise that they make.
class AntennaTags {
public:
    AntennaTags(int nt, int nr) : nt_(nt), antennas_(nr) {}

    void set_row(const tag_t& tag, int antenna);
    void set_variances(const tag_t& tag, int antenna);
    void forget_variances();
    /// Offsets count from 0 again, so a place among several carriers is lost.
    void restart();

    /// H for each carrier, starting with that of the item at `offset`. Throws std::invalid_argument
    /// if a row is bad or missing.
    Matrices channel(const pmt::pmt_t& key, std::uint64_t offset) const;
    /// Diagonal covariances; or none if the antennas agree, and then it sets `variances`. An
    /// antenna without a tag has the variances of the latest. Throws std::invalid_argument.
    Matrices noise(std::vector<double>& variances) const;

private:
    struct Antenna {
        Matrices rows;
        std::uint64_t offset = 0;
        std::string row_problem;
        std::vector<double> variances;
        std::string noise_problem;
    };

    std::size_t nt_;
    std::vector<Antenna> antennas_;
    int latest_noise_ = 0;
};

} // namespace gr::nagmcmc
