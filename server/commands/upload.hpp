// A block on its way in. It goes to the disk as it arrives, and is gone again unless a command keeps it.
#pragma once

#include <optional>

#include "instrument/storage/data_folder.hpp"
#include "scpi/lexer.hpp"
#include "server/commands/errors.hpp"

namespace ecgtester {

class Upload final : public scpi::BlockSink {
public:
    explicit Upload(const DataFolder& data) : draft_(data.draft()) {}

    [[nodiscard]] const std::filesystem::path& path() const { return draft_.path(); }

    void write(std::string_view bytes) override {
        try {
            if (!file_) file_.emplace(path(), File::Mode::create);
            file_->append(bytes);
        } catch (const std::exception& error) {
            throw to_scpi_error(error);
        }
    }

    void finish() override { file_.reset(); }

private:
    Draft draft_;
    std::optional<File> file_;
};

}  // namespace ecgtester
