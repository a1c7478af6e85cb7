// The variables of a MATLAB file, through libmatio.
#include <matio.h>
#include <sys/resource.h>

#include <algorithm>
#include <bit>
#include <memory>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/numpy.hpp"
#include "instrument/formats/recording.hpp"
#include "instrument/formats/unpack/containers.hpp"
#include "instrument/formats/unpack/parts.hpp"

namespace ecgtester::unpack {
namespace {

constexpr char byte_order = std::endian::native == std::endian::big ? '>' : '<';
constexpr int max_depth = 8;

/// libmatio tells of a short or corrupt stream only in its log, and goes on with what it has.
bool matio_complained = false;

void note_complaint(int level, char* /*message*/) {  // NOLINT(readability-non-const-parameter)
    matio_complained = matio_complained || level == MATIO_LOG_LEVEL_ERROR || level == MATIO_LOG_LEVEL_CRITICAL ||
                       level == MATIO_LOG_LEVEL_WARNING;
}

[[noreturn]] void refuse_matlab() {
    throw Error(Fault::bad_format, "it is a damaged or truncated MATLAB file; save it again");
}

/// As NumPy names it; zero for a class that holds no numbers.
char kind_of(const matvar_t& variable) {
    if (variable.isComplex != 0 || variable.isLogical != 0) return 0;
    if (variable.class_type == MAT_C_DOUBLE || variable.class_type == MAT_C_SINGLE) return 'f';
    if (variable.class_type < MAT_C_INT8 || variable.class_type > MAT_C_UINT64) return 0;
    return (variable.class_type - MAT_C_INT8) % 2 == 0 ? 'i' : 'u';
}

std::vector<std::size_t> shape_of(const matvar_t& variable) {
    if (variable.dims == nullptr || variable.rank <= 0) return {0};
    return {variable.dims, variable.dims + variable.rank};
}

double elements_in(const matvar_t& variable) {
    double count = 1;
    for (const std::size_t length : shape_of(variable)) count *= static_cast<double>(length);
    return count;
}

/// The variables that a structure or a cell array holds, element after element.
std::span<matvar_t*> members_of(const matvar_t& variable) {
    const bool holds = variable.class_type == MAT_C_STRUCT || variable.class_type == MAT_C_CELL;
    if (!holds || variable.data == nullptr) return {};
    return {static_cast<matvar_t**>(variable.data), variable.nbytes / sizeof(void*)};
}

double bytes_in(const matvar_t& variable, int depth) {
    double bytes = elements_in(variable) *
                   (kind_of(variable) == 0 ? 1 : static_cast<double>(Mat_SizeOfClass(variable.class_type)));
    if (variable.class_type == MAT_C_SPARSE) return 0;
    for (const matvar_t* member : members_of(variable)) {
        if (member != nullptr && depth < max_depth) bytes += bytes_in(*member, depth + 1);
    }
    return bytes;
}

/// A matrix of characters has a string in each row. Units and labels need no more than Latin-1 and the Greek mu.
std::vector<std::string> strings_of(const matvar_t& variable) {
    std::vector<std::string> strings;
    for (const matvar_t* member : members_of(variable)) {
        if (member == nullptr || member->class_type != MAT_C_CHAR || variable.class_type != MAT_C_CELL) return {};
        const std::vector<std::string> rows = strings_of(*member);
        strings.push_back(rows.empty() ? "" : rows.front());
    }
    if (variable.class_type != MAT_C_CHAR || variable.data == nullptr || variable.nbytes > 65536) return strings;
    const std::size_t width = std::max<std::size_t>(1, Mat_SizeOf(variable.data_type));
    strings.resize(std::min(shape_of(variable).front(), variable.nbytes));
    const auto* bytes = static_cast<const char*>(variable.data);
    for (std::size_t i = 0; !strings.empty() && i < variable.nbytes / width; ++i) {
        const char* character = bytes + i * width;
        const bool is_mu =
            width == 2 && std::ranges::is_permutation(std::string_view{character, 2}, std::string_view{"\x03\xBC"});
        strings[i % strings.size()] += is_mu ? 'u' : character[byte_order == '<' ? 0 : width - 1];
    }
    return strings;
}

void append_variable(std::string& stream, const std::string& name, matvar_t& variable, int depth) {
    if (const std::vector<std::string> strings = strings_of(variable); !strings.empty()) {
        const std::size_t longest = std::ranges::max(strings, {}, &std::string::size).size();
        std::string array = numpy::header(fmt::format("|S{}", longest), {strings.size()});
        for (const std::string& text : strings) array += text + std::string(longest - text.size(), ' ');
        return append_part(stream, {name, array});
    }
    if (const char kind = kind_of(variable); kind != 0 && elements_in(variable) > 0) {
        if (variable.data == nullptr) refuse_matlab();
        std::string array = numpy::header(fmt::format("{}{}{}", byte_order, kind, Mat_SizeOfClass(variable.class_type)),
                                          shape_of(variable));
        return append_part(stream, {name, array.append(static_cast<const char*>(variable.data), variable.nbytes)});
    }
    const std::span members = members_of(variable);
    const std::size_t fields = variable.class_type == MAT_C_STRUCT ? Mat_VarGetNumberOfFields(&variable) : 0;
    for (std::size_t i = 0; i < members.size() && depth < max_depth; ++i) {
        std::string inner = name;
        if (members.size() > fields) inner += fmt::format("({})", i / std::max<std::size_t>(fields, 1) + 1);
        if (fields > 0) inner += fmt::format(".{}", Mat_VarGetStructFieldnames(&variable)[i % fields]);
        if (members[i] != nullptr) append_variable(stream, inner, *members[i], depth + 1);
    }
}

}  // namespace

std::string matlab_parts(const char* path) {
    Mat_LogInitFunc("", note_complaint);
    const std::unique_ptr<mat_t, int (*)(mat_t*)> file{Mat_Open(path, MAT_ACC_RDONLY), Mat_Close};
    if (!file) refuse_matlab();
    // HDF5 lets a variable lie in any other file of this computer, so no more may be opened.
    const rlimit none{0, 0};
    ::setrlimit(RLIMIT_NOFILE, &none);
    using Variable = std::unique_ptr<matvar_t, void (*)(matvar_t*)>;
    double bytes = 0;
    while (const Variable variable{Mat_VarReadNextInfo(file.get()), Mat_VarFree}) bytes += bytes_in(*variable, 0);
    if (bytes > max_unpacked_size) refuse_size();

    std::string stream;
    Mat_Rewind(file.get());
    while (const Variable variable{Mat_VarReadNextInfo(file.get()), Mat_VarFree}) {
        // One without a name holds the insides of tables and other objects.
        const bool named = variable->name != nullptr && *variable->name != '\0';
        if (!named || (kind_of(*variable) == 0 && variable->class_type != MAT_C_CHAR && members_of(*variable).empty()))
            continue;
        matio_complained = false;
        const bool failed = Mat_VarReadDataAll(file.get(), variable.get()) != 0 || matio_complained;
        if (failed && kind_of(*variable) != 0) refuse_matlab();
        if (!failed) append_variable(stream, variable->name, *variable, 0);
    }
    return stream;
}

}  // namespace ecgtester::unpack
