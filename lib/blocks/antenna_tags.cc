#include "antenna_tags.h"

#include "kernel/numerics/arguments.h"

#include <algorithm>

namespace gr::nagmcmc {
namespace {

std::string describe_on_input(int antenna, const tag_t& tag, const std::invalid_argument& error)
{
    return kernel::concat(describe_fault(tag, error), " (on input ", antenna, ")");
}

Matrices held_in_pmt(const std::vector<gr_complex>& values, std::size_t count)
{
    const pmt::pmt_t owner = pmt::init_c32vector(values.size(), values);
    std::size_t size = 0;
    return { owner, pmt::c32vector_elements(owner, size), count };
}

} // namespace

void AntennaTags::set_row(const tag_t& tag, int antenna)
{
    Antenna& own = antennas_[antenna];
    own.offset = tag.offset;
    own.row_problem.clear();
    try {
        own.rows = read_rows(tag, static_cast<int>(nt_));
    } catch (const std::invalid_argument& error) {
        own.row_problem = describe_on_input(antenna, tag, error);
    }
}

void AntennaTags::set_variances(const tag_t& tag, int antenna)
{
    Antenna& own = antennas_[antenna];
    latest_noise_ = antenna;
    own.noise_problem.clear();
    try {
        own.variances = read_variances(tag.value);
    } catch (const std::invalid_argument& error) {
        own.noise_problem = describe_on_input(antenna, tag, error);
    }
}

void AntennaTags::forget_variances()
{
    for (Antenna& antenna : antennas_) {
        antenna.variances.clear();
        antenna.noise_problem.clear();
    }
}

void AntennaTags::restart()
{
    for (Antenna& antenna : antennas_) {
        antenna.offset = 0;
        antenna.rows = antenna.rows.count > 1 ? Matrices{} : antenna.rows;
    }
}

Matrices AntennaTags::channel(const pmt::pmt_t& key, std::uint64_t offset) const
{
    const std::size_t nr = antennas_.size();
    const std::size_t carriers = antennas_[0].rows.count;
    std::vector<gr_complex> h(carriers * nr * nt_);
    for (std::size_t r = 0; r < nr; ++r) {
        const Antenna& antenna = antennas_[r];
        if (!antenna.row_problem.empty()) {
            kernel::reject(antenna.row_problem);
        }
        if (antenna.rows.count == 0) {
            kernel::reject(
                "no ", pmt::symbol_to_string(key), " tag has arrived on input ", r, " yet");
        }
        if (antenna.rows.count != carriers) {
            kernel::reject(pmt::symbol_to_string(key),
                           " tags disagree: input 0 has ",
                           carriers,
                           " carriers, and input ",
                           r,
                           " has ",
                           antenna.rows.count);
        }
        for (std::size_t k = 0; k < carriers; ++k) {
            const std::size_t own = (offset - antenna.offset + k) % carriers;
            std::copy_n(antenna.rows.data + own * nt_, nt_, &h[(k * nr + r) * nt_]);
        }
    }
    return held_in_pmt(h, carriers);
}

Matrices AntennaTags::noise(std::vector<double>& variances) const
{
    const std::size_t nr = antennas_.size();
    const std::vector<double>& latest = antennas_[latest_noise_].variances;
    std::size_t carriers = 1;
    bool agree = true;
    for (const Antenna& antenna : antennas_) {
        if (!antenna.noise_problem.empty()) {
            kernel::reject(antenna.noise_problem);
        }
        const std::size_t count = antenna.variances.size();
        if (count > 1 && carriers > 1 && count != carriers) {
            kernel::reject(
                "noise tags disagree: one input has ", carriers, " values, another ", count);
        }
        carriers = std::max(carriers, count);
        agree = agree && (count == 0 || antenna.variances == latest);
    }
    if (agree) {
        variances = latest;
        return {};
    }
    std::vector<gr_complex> covariances(carriers * nr * nr);
    for (std::size_t r = 0; r < nr; ++r) {
        const auto& own = antennas_[r].variances.empty() ? latest : antennas_[r].variances;
        for (std::size_t k = 0; k < carriers; ++k) {
            covariances[(k * nr + r) * nr + r] = static_cast<float>(own[k % own.size()]);
        }
    }
    return held_in_pmt(covariances, carriers);
}

} // namespace gr::nagmcmc
