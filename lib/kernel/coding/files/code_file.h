#pragma once

#include "coding/layout.h"
#include "number_lines.h"

#include <optional>

namespace gr::nagmcmc::kernel {

/// Tells the format by its content. Throws std::invalid_argument that starts with the path.
CodeLayout read_code_file(const std::string& path, InfoPlace info);
/// The same for a file's contents. Errors start with `name`.
CodeLayout read_code_text(const std::string& text, const std::string& name, InfoPlace info);

struct BareTable {
    int columns = 0;
    Checks ones;        ///< for each row, the columns that hold 1
    bool binary = true; ///< whether all others hold 0
};

/// Nothing, unless all lines have the same count of numbers, and at least 3.
std::optional<BareTable> read_bare_table(NumberLines lines);
CodeLayout read_alist(NumberLines& lines, InfoPlace info);
CodeLayout read_qc(NumberLines& lines, InfoPlace info);

} // namespace gr::nagmcmc::kernel
