// MMEMory: the user's files.
#include "instrument/formats/reader.hpp"
#include "server/commands/replies.hpp"
#include "server/commands/upload.hpp"

namespace ecgtester {
namespace {

void store(Session& session, const std::string& name, const std::shared_ptr<scpi::BlockSink>& block) {
    in_background(session, [name, upload = std::dynamic_pointer_cast<Upload>(block)](Services& all) {
        all.files.store(name, upload->path());
    });
}

void send(Session& session, const std::string& name) {
    in_background(
        session, [name](Services& all) { return download_of(all.files.exactly(name)); }, reply_block);
}

void list_companions(Session& session, const std::string& name) {
    in_background(session, [name](Services& all) { return quoted_list(companions_of(all.files.exactly(name))); });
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
    tree.command("MMEMory:COMPanions?", takes(name), list_companions,
                 "The names of the files that a stored WFDB header needs");
    tree.command("MMEMory:DELete", takes(name), remove_file, "Deletes a file. Runs that played it keep their own copy");
}

}  // namespace ecgtester
