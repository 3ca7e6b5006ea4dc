#include "header_fields.h"

#include "kernel/numerics/arguments.h"

namespace gr::nagmcmc {
namespace {

/// The field, or none. A PMT dict is a list of pairs, and pmt::is_dict lets any pair pass.
pmt::pmt_t field(pmt::pmt_t dict, const char* name)
{
    const pmt::pmt_t key = pmt::intern(name);
    for (; pmt::is_pair(dict) && pmt::is_pair(pmt::car(dict)); dict = pmt::cdr(dict)) {
        if (pmt::caar(dict) == key) {
            return pmt::cdar(dict);
        }
    }
    if (!pmt::is_null(dict)) {
        kernel::reject("its metadata is not a dict");
    }
    return nullptr;
}

void read_integer(const pmt::pmt_t& dict, const char* name, int& value)
{
    if (const pmt::pmt_t found = field(dict, name)) {
        if (!pmt::is_integer(found)) {
            kernel::reject(name, " must be an integer");
        }
        value = static_cast<int>(kernel::in_range(name, pmt::to_long(found), 0, 1e9));
    }
}

} // namespace

pmt::pmt_t with_header(pmt::pmt_t dict, const kernel::FrameHeader& header)
{
    dict = pmt::dict_add(dict, pmt::intern("length"), pmt::from_long(header.length));
    dict = pmt::dict_add(dict, pmt::intern("order"), pmt::from_long(header.order));
    dict = pmt::dict_add(dict, pmt::intern("rate"), pmt::intern(header.rate));
    return pmt::dict_add(dict, pmt::intern("sequence"), pmt::from_long(header.sequence));
}

kernel::FrameHeader read_header(const pmt::pmt_t& dict, kernel::FrameHeader header)
{
    read_integer(dict, "length", header.length);
    read_integer(dict, "order", header.order);
    read_integer(dict, "sequence", header.sequence);
    if (const pmt::pmt_t rate = field(dict, "rate")) {
        if (!pmt::is_symbol(rate)) {
            kernel::reject("rate must be a string, such as '3/4'");
        }
        header.rate = pmt::symbol_to_string(rate);
    }
    return header;
}

} // namespace gr::nagmcmc
