#include "instrument/storage/data_folder.hpp"

#include "instrument/base/error.hpp"

namespace ecgtester {
namespace {

const std::filesystem::path& created(const std::filesystem::path& folder) {
    std::error_code code;
    std::filesystem::create_directories(folder, code);
    if (code) throw_storage_error(code, "create", folder.string());
    return folder;
}

}  // namespace

Draft::~Draft() {
    std::error_code ignored;  // The next start tries again.
    std::filesystem::remove_all(path_, ignored);
}

DataFolder::DataFolder(const std::filesystem::path& root) : root_(created(root)), lock_(root_, File::Mode::read) {
    if (!lock_.try_lock()) {
        throw Error(Fault::busy, "another ecgtesterd is using {}; stop it, or give this one its own --data-dir",
                    root_.string());
    }
    std::error_code code;
    std::filesystem::remove_all(drafts(), code);
    if (code) throw_storage_error(code, "write to", root_.string());
    for (const auto& folder : {drafts(), files(), reports(), runs(), states()}) created(folder);
}

Draft DataFolder::draft() const { return Draft{drafts() / fmt::format("draft-{}", ++drafts_made_)}; }

void DataFolder::write(const std::filesystem::path& target, const Pieces& contents) const {
    const Draft file = draft();
    create_file(file.path(), contents);
    publish(file.path(), target);
}

}  // namespace ecgtester
