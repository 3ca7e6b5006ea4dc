#include "code_file.h"

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>

namespace gr::nagmcmc::kernel {
namespace {

CodeLayout read_any(NumberLines& lines, InfoPlace info)
{
    lines.lowest = -1;
    const auto first = lines.peek();
    lines.lowest = 0;
    const auto table = first.size() < 3 ? std::nullopt : read_bare_table(lines);
    // A .qc file of three block columns has three numbers in every line too.
    if (!table || (first.size() == 3 && (first[0] == 3 || table->ones.size() == 1))) {
        return first.size() == 3 ? read_qc(lines, info) : read_alist(lines, info);
    }
    const auto rows = static_cast<int>(table->ones.size());
    if (!table->binary) {
        lines.fail("it seems to be a bare table of shifts, without the lifting size Z. Make it a ",
                   ".qc file: put the line \"",
                   concat(table->columns, " ", rows),
                   " Z\" above it, with the number in place of Z");
    }
    if (rows >= table->columns) {
        lines.fail("the table has ",
                   concat(rows, " rows and ", table->columns),
                   " columns, but each row must be a check and each column a bit; transpose it");
    }
    return CodeLayout::of(matrix_code(table->columns, table->ones, info));
}

} // namespace

CodeLayout read_code_file(const std::string& path, InfoPlace info)
{
    std::error_code error;
    if (!std::filesystem::is_regular_file(path, error)) {
        reject(path, ": ", error ? error.message() : "not a regular file");
    }
    const std::ifstream file(path, std::ios::binary);
    if (!file) {
        reject(path, ": ", std::strerror(errno));
    }
    std::ostringstream bytes;
    bytes << file.rdbuf();
    return read_code_text(bytes.str(), path, info);
}

CodeLayout read_code_text(const std::string& text, const std::string& name, InfoPlace info)
{
    NumberLines lines(text, name);
    CodeLayout layout = read_any(lines, info);
    if (layout.k == 0) {
        reject(name, ":1: the checks leave no information bits");
    }
    if (!layout.remark.empty()) {
        layout.remark = name + ": " + layout.remark;
    }
    return layout;
}

} // namespace gr::nagmcmc::kernel
