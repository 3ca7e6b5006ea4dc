#include "tag_values.h"

#include "kernel/numerics/arguments.h"

#include <cmath>

namespace gr::nagmcmc {
namespace {

using kernel::reject;

bool is_list(const pmt::pmt_t& value) { return pmt::is_vector(value) || pmt::is_tuple(value); }

bool is_samples(const pmt::pmt_t& value)
{
    return pmt::is_c32vector(value) || pmt::is_c64vector(value);
}

pmt::pmt_t element(const pmt::pmt_t& list, std::size_t index)
{
    return pmt::is_tuple(list) ? pmt::tuple_ref(list, index) : pmt::vector_ref(list, index);
}

std::string describe(const pmt::pmt_t& value)
{
    if (is_samples(value)) {
        return kernel::concat(pmt::length(value), " complex values");
    }
    if (pmt::is_uniform_vector(value)) {
        return kernel::concat(pmt::length(value), " real or integer values");
    }
    if (is_list(value)) {
        return kernel::concat("a list of ", pmt::length(value));
    }
    if (pmt::is_number(value)) {
        return "the number " + pmt::write_string(value);
    }
    return pmt::is_symbol(value) ? "text" : "another type";
}

void append_samples(const pmt::pmt_t& value, std::vector<gr_complex>& samples)
{
    std::size_t size = 0;
    if (pmt::is_c32vector(value)) {
        const auto* data = pmt::c32vector_elements(value, size);
        samples.insert(samples.end(), data, data + size);
    } else {
        const auto* data = pmt::c64vector_elements(value, size);
        for (std::size_t i = 0; i < size; ++i) {
            samples.emplace_back(data[i]);
        }
    }
}

/// A list of numbers, as Python's lists become.
bool is_numbers(const pmt::pmt_t& value)
{
    return is_list(value) && pmt::length(value) > 0 && pmt::is_number(element(value, 0));
}

bool is_row(const pmt::pmt_t& value)
{
    return is_samples(value) || is_numbers(value) || pmt::is_f32vector(value) ||
           pmt::is_f64vector(value);
}

void append_row(const pmt::pmt_t& row, std::vector<gr_complex>& samples)
{
    if (is_samples(row)) {
        append_samples(row, samples);
        return;
    }
    for (std::size_t i = 0; i < pmt::length(row); ++i) {
        if (!is_list(row)) {
            samples.emplace_back(pmt::is_f32vector(row) ? pmt::f32vector_ref(row, i)
                                                        : pmt::f64vector_ref(row, i));
        } else if (const pmt::pmt_t entry = element(row, i); pmt::is_uint64(entry)) {
            samples.emplace_back(static_cast<float>(pmt::to_uint64(entry)));
        } else if (pmt::is_number(entry)) {
            samples.emplace_back(pmt::to_complex(entry));
        } else {
            reject("expected a number in each place of a row, found ", describe(entry));
        }
    }
}

/// Real numbers alone might be interleaved parts, so they do not count as a flat matrix.
bool is_complex_list(const pmt::pmt_t& value)
{
    for (std::size_t i = 0; is_numbers(value) && i < pmt::length(value); ++i) {
        if (pmt::is_complex(element(value, i))) {
            return true;
        }
    }
    return false;
}

void append_rows(const pmt::pmt_t& matrix,
                 std::size_t rows,
                 std::size_t columns,
                 std::vector<gr_complex>& samples)
{
    if (!is_list(matrix) || pmt::length(matrix) != rows) {
        reject("expected a list of ",
               rows,
               " rows, found ",
               describe(matrix),
               "; H has a row for each receive antenna");
    }
    for (std::size_t r = 0; r < rows; ++r) {
        const pmt::pmt_t row = element(matrix, r);
        if (!is_row(row) || pmt::length(row) != columns) {
            reject("expected rows of ", columns, " complex values, found ", describe(row));
        }
        append_row(row, samples);
    }
}

double read_number(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value)) {
        return static_cast<double>(pmt::to_uint64(value));
    }
    if (!pmt::is_real(value) && !pmt::is_integer(value)) {
        reject("expected a real number or a list of them, found ", describe(value));
    }
    return pmt::to_double(value);
}

/// The rows and columns that a shape_id gives for this tag's value, or zeros.
std::pair<int, int> stated_shape(const tag_t& tag)
{
    if (!tag.srcid || !pmt::is_s32vector(tag.srcid) || !pmt::is_c32vector(tag.value)) {
        return {};
    }
    std::size_t size = 0;
    const std::int32_t* shape = pmt::s32vector_elements(tag.srcid, size);
    if (size != 3 || shape[2] != static_cast<int>(pmt::length(tag.value))) {
        return {};
    }
    return { shape[0], shape[1] };
}

} // namespace

Matrices read_matrices(const pmt::pmt_t& value, int rows, int columns)
{
    const std::size_t entries = static_cast<std::size_t>(rows) * columns;
    pmt::pmt_t flat = value;
    if (!pmt::is_c32vector(value)) {
        std::vector<gr_complex> samples;
        if (pmt::is_c64vector(value) || is_complex_list(value)) {
            append_row(value, samples);
        } else if (is_list(value) && pmt::length(value) > 0 && is_row(element(value, 0))) {
            append_rows(value, rows, columns, samples);
        } else if (!is_numbers(value)) {
            for (std::size_t i = 0; is_list(value) && i < pmt::length(value); ++i) {
                append_rows(element(value, i), rows, columns, samples);
            }
        }
        flat = pmt::init_c32vector(samples.size(), samples);
    }
    std::size_t size = 0;
    const gr_complex* data = pmt::c32vector_elements(flat, size);
    if (size == 0 || size % entries != 0) {
        reject("expected ",
               entries,
               " complex values (",
               rows,
               " x ",
               columns,
               ") or a multiple, found ",
               describe(value));
    }
    return { flat, data, size / entries };
}

Matrices read_rows(const tag_t& tag, int columns)
{
    if (const int rows = stated_shape(tag).first; rows > 1) {
        reject("it is the whole H of ", rows, " antennas, so turn csi_per_input off");
    }
    check_stated_streams(tag, 1, columns);
    const pmt::pmt_t& value = tag.value;
    if (!is_list(value) || pmt::length(value) == 0 || !is_row(element(value, 0))) {
        return read_matrices(value, 1, columns);
    }
    Matrices rows = read_matrices(value, static_cast<int>(pmt::length(value)), columns);
    rows.count = pmt::length(value);
    return rows;
}

pmt::pmt_t shape_id(int rows, int columns, std::size_t values)
{
    return pmt::init_s32vector(3, { rows, columns, static_cast<int>(values) });
}

void check_stated_streams(const tag_t& tag, int nr, int nt)
{
    if (const auto [rows, columns] = stated_shape(tag); rows == nr && columns != nt) {
        reject("the channel before this block has ",
               columns,
               " streams, but nt is ",
               nt,
               " here. Give all blocks of a link the same nt");
    }
}

std::vector<double> read_variances(const pmt::pmt_t& value)
{
    std::vector<double> variances;
    if (pmt::is_f32vector(value)) {
        const auto floats = pmt::f32vector_elements(value);
        variances.assign(floats.begin(), floats.end());
    } else if (pmt::is_f64vector(value)) {
        variances = pmt::f64vector_elements(value);
    } else if (is_list(value)) {
        for (std::size_t i = 0; i < pmt::length(value); ++i) {
            variances.push_back(read_number(element(value, i)));
        }
    } else {
        variances.push_back(read_number(value));
    }
    if (variances.empty()) {
        reject("expected at least 1 number, found 0");
    }
    for (const double variance : variances) {
        if (!std::isfinite(variance) || variance < 0) {
            reject("expected a finite number that is not negative, found ", variance);
        }
    }
    return variances;
}

std::vector<int> read_orders(const pmt::pmt_t& value)
{
    if (pmt::is_s32vector(value)) {
        return pmt::s32vector_elements(value);
    }
    const bool listed = pmt::is_vector(value) || pmt::is_tuple(value);
    std::vector<int> orders;
    for (std::size_t i = 0; i < (listed ? pmt::length(value) : 1); ++i) {
        const pmt::pmt_t order = !listed                ? value
                                 : pmt::is_tuple(value) ? pmt::tuple_ref(value, i)
                                                        : pmt::vector_ref(value, i);
        if (!pmt::is_integer(order)) {
            reject("expected an integer or a list of them, found ", describe(order));
        }
        orders.push_back(static_cast<int>(kernel::in_range("order", pmt::to_long(order), 2, 1024)));
    }
    return orders;
}

std::string describe_fault(const tag_t& tag, const std::invalid_argument& error)
{
    return kernel::concat(
        pmt::symbol_to_string(tag.key), " tag at offset ", tag.offset, ": ", error.what());
}

} // namespace gr::nagmcmc
