// MMEMory: the user's files.
#include "server/commands/replies.hpp"
#include "server/upload.hpp"

namespace ecgtester {
namespace {

void store(Session& session, const std::string& name, const std::shared_ptr<scpi::BlockSink>& block) {
    in_background(session, [name, upload = std::dynamic_pointer_cast<Upload>(block)](Services& all) {
        all.files.store(name, upload->path());
    });
}

void send(Session& session, const std::string& name) {
    const auto open = [name](Services& all) {
        const auto file = std::make_shared<File>(all.files.exactly(name), File::Mode::read);
        const auto read = [file](std::uint64_t offset, std::size_t count) {
            std::string bytes(count, '\0');
            file->read_at(offset, bytes);
            return bytes;
        };
        const std::uint64_t size = file->size();
        return Download{size, in_pieces(0, size, 256 << 10, read)};
    };
    in_background(session, open, reply_block);
}

void list(Session& session) {
    in_background(session, [](Services& all) { return quoted_list(all.files.names()); });
}

void remove_file(Session& session, const std::string& name) {
    in_background(session, [name](Services& all) { all.files.remove(name); });
}

}  // namespace

void add_memory_commands(scpi::Tree& tree) {
    constexpr scpi::Text name{"name"};
    tree.section("Files");
    tree.command("MMEMory:DATA", takes(name, scpi::Block{}), store,
                 "Stores a file in the instrument's one folder, whole or not at all");
    tree.command("MMEMory:DATA?", takes(name), send, "A stored file, as a block");
    tree.command("MMEMory:CATalog?", list, "The names of the stored files");
    tree.command("MMEMory:DELete", takes(name), remove_file, "Deletes a file. Runs that played it keep their own copy");
}

}  // namespace ecgtester
