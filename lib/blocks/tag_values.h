// The forms that channel and noise tags may take. Each reader throws std::invalid_argument that
// says what it expected and what it found.
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/tags.h>

#include <stdexcept>
#include <vector>

namespace gr::nagmcmc {

/// One or more matrices, row-major, kept alive by `owner`.
struct Matrices {
    pmt::pmt_t owner;
    const gr_complex* data = nullptr;
    std::size_t count = 0;
};

/// A flat c32vector or c64vector, or nested [matrix][row] or [row] lists of them.
Matrices read_matrices(const pmt::pmt_t& value, int rows, int columns);

/// One antenna's row of H for each carrier: as a flat vector, or as a list of rows.
Matrices read_rows(const tag_t& tag, int columns);

/// A flat tag does not tell one matrix of 4 columns from two of 2. So our own blocks give their
/// channel tags this source id: the rows, the columns, and the number of values.
pmt::pmt_t shape_id(int rows, int columns, std::size_t values);

/// Throws if such an id describes this tag's value, and states this nr but another nt.
void check_stated_streams(const tag_t& tag, int nr, int nt);

/// A number, or a list of numbers; each finite and not negative.
std::vector<double> read_variances(const pmt::pmt_t& value);

/// A QAM order, or a list with one for each stream.
std::vector<int> read_orders(const pmt::pmt_t& value);

/// What a reader threw, with the key and offset of the tag.
std::string describe_fault(const tag_t& tag, const std::invalid_argument& error);

} // namespace gr::nagmcmc
