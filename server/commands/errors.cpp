#include "server/commands/errors.hpp"

#include <filesystem>

#include "instrument/base/error.hpp"

namespace ecgtester {
namespace {

scpi::Code code_for(Fault fault) {
    using scpi::Code;
    switch (fault) {
        case Fault::conflict: return Code::settings_conflict;
        case Fault::busy: return Code::init_ignored;
        case Fault::not_armed: return Code::trigger_ignored;
        case Fault::aborted: return Code::execution_error;
        case Fault::out_of_range: return Code::data_out_of_range;
        case Fault::too_large: return Code::too_much_data;
        case Fault::no_data: return Code::data_stale;
        case Fault::bad_format: return Code::invalid_format;
        case Fault::bad_name: return Code::file_name_error;
        case Fault::not_found: return Code::file_name_not_found;
        case Fault::storage: return Code::mass_storage_error;
        case Fault::disk_full: return Code::media_full;
        case Fault::hardware: return Code::hardware_error;
    }
    return Code::execution_error;
}

}  // namespace

scpi::Error to_scpi_error(const std::exception& exception) {
    if (const auto* error = dynamic_cast<const Error*>(&exception)) return {code_for(error->fault()), error->what()};
    if (const auto* error = dynamic_cast<const std::filesystem::filesystem_error*>(&exception)) {
        return {scpi::Code::mass_storage_error,
                fmt::format("{}: {}", error->path1().filename().string(), error->code().message())};
    }
    return {scpi::Code::execution_error, exception.what()};
}

}  // namespace ecgtester
