#pragma once

#include "coding/layout.h"
#include "number_lines.h"

namespace gr::nagmcmc::kernel {

/// Tells the format by its first line. Throws std::invalid_argument that starts with the path.
CodeLayout read_code_file(const std::string& path, InfoPlace info);
/// The same for a file's contents. Errors start with `name`.
CodeLayout read_code_text(const std::string& text, const std::string& name, InfoPlace info);

CodeLayout read_alist(NumberLines& lines, InfoPlace info);
CodeLayout read_qc(NumberLines& lines, InfoPlace info);

} // namespace gr::nagmcmc::kernel
