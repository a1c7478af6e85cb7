// MMEMory: the user's files.
#include "instrument/base/sha256.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/reader.hpp"
#include "server/commands/replies.hpp"
#include "server/commands/upload.hpp"

namespace ecgtester {
namespace {

/// Calls `then` with the block after the connection's parts, if it has any. A failure drops them all.
void with_parts(Session& session, const std::shared_ptr<scpi::BlockSink>& block,
                std::function<void(Session&, std::shared_ptr<Upload>)> then) {
    auto upload = std::dynamic_pointer_cast<Upload>(block);
    std::shared_ptr<Upload> parts = std::move(client(session).parts);
    if (!parts) return then(session, std::move(upload));
    const auto join = [parts = std::move(parts), upload](Services&) {
        File whole{parts->path(), File::Mode::update};
        const Pieces next = download_of(upload->path()).next;
        for (std::string piece = next(); !piece.empty(); piece = next()) whole.write_at(whole.size(), piece);
        return parts;
    };
    in_background(session, join, std::move(then));
}

FileStore::SuiteWitness suite_witness(Session& session) {
    return [&audit = services(session).audit, address = session.address()](const std::string& name,
                                                                           const std::string& hash) {
        using enum AuditEntry::Event;
        if (hash.empty()) return audit.append({suite_deleted, address, fmt::format("the suite {} was deleted", name)});
        audit.append({.event = suite_stored,
                      .client = address,
                      .text = fmt::format("the suite {} was stored", name),
                      .files = {{name, hash}}});
    };
}

/// The files that an upload would overwrite or hide. A name is looked up in any letter case, and first among the
/// stored.
std::vector<std::filesystem::path> displaced_files(const DataFolder& data, const std::string& name) {
    std::vector<std::filesystem::path> found;
    for (const auto& folder : {data.files(), folder_of(Shipped::suites), folder_of(Shipped::tests)}) {
        for (const std::string& file : list_files(folder)) {
            if (lower_case(file) == lower_case(name)) found.push_back(folder / file);
        }
        if (!found.empty()) break;
    }
    return found;
}

/// Overwriting a file deletes it, and a suite is replaced by hiding it or any file that it plays. So without the
/// password, an upload must leave every name standing for the content that it has.
FileStore::Admission admission(Session& session, const std::string& name) {
    if (session.access() == scpi::Access::full) return [](const std::string& /*sha256*/) {};
    return [&data = services(session).data, name](const std::string& sha256) {
        for (const std::filesystem::path& file : displaced_files(data, name)) {
            if (sha256_of_files({file}) == sha256) continue;
            throw scpi::Error(
                scpi::Code::command_protected,
                fmt::format("replacing the {} file {:.80} needs the password; send SYST:PASS "
                            "\"<password>\" first, or give the upload another name",
                            file.parent_path() == data.files() ? "stored" : "shipped", file.filename().string()));
        }
    };
}

void store(Session& session, const std::string& name, const std::shared_ptr<scpi::BlockSink>& block) {
    with_parts(session, block, [name](Session& s, const std::shared_ptr<Upload>& upload) {
        in_background(
            s,
            [name, upload, own = own_uploads(s), admit = admission(s, name), witness = suite_witness(s)](
                Services& all) { all.files.store(name, upload->path(), *own, admit, witness); },
            [name](Session& resumed) { warn_of_replaced_output(resumed, name); });
    });
}

void keep_temporary(Session& session, const std::string& name, const std::shared_ptr<scpi::BlockSink>& block) {
    with_parts(session, block, [name](Session& s, const std::shared_ptr<Upload>& upload) {
        in_background(s, [name, upload, own = own_uploads(s), admit = admission(s, name)](Services& all) {
            all.files.keep_temporary(name, upload->path(), *own, admit);
        });
    });
}

void keep_part(Session& session, const std::shared_ptr<scpi::BlockSink>& block) {
    with_parts(session, block, [](Session& s, std::shared_ptr<Upload> upload) { client(s).parts = std::move(upload); });
}

void send(Session& session, const std::string& name) {
    in_background(
        session, [name, files = files_for(session)](Services&) { return download_of(files.exactly(name)); },
        reply_block);
}

void list_companions(Session& session, const std::string& name) {
    in_background(session, [name, files = files_for(session)](Services&) {
        return quoted_list(companions_of(files.exactly(name)));
    });
}

void list(Session& session) {
    in_background(session, [files = files_for(session)](Services&) { return quoted_list(files.names()); });
}

/// A suite hides only a suite, and a device only a device, although both are <name>.json.
bool hides_shipped_file(const UserFiles& files, Shipped folder, const std::string& name) {
    if (!files.shipped_namesake(name)) return false;
    const std::filesystem::path path = files.exactly(name);
    return is_suite(path) == (folder == Shipped::suites) && files.source(path, {}).hides_shipped;
}

void list_hiding(Session& session) {
    std::vector<std::pair<Shipped, UserFiles>> views;
    for (const Shipped folder : {Shipped::suites, Shipped::devices, Shipped::tests})
        views.emplace_back(folder, files_for(session, folder));
    in_background(session, [views](Services&) {
        std::vector<std::string> hiding;
        for (const auto& [folder, files] : views) {
            for (const std::string& name : files.names()) {
                if (hides_shipped_file(files, folder, name)) hiding.push_back(name);
            }
        }
        return quoted_list(hiding);
    });
}

void remove_file(Session& session, const std::string& name) {
    in_background(session, [name, own = own_uploads(session), witness = suite_witness(session)](Services& all) {
        all.files.remove(name, *own, witness);
    });
}

}  // namespace

void add_memory_commands(scpi::Tree& tree) {
    constexpr scpi::Text name{"name"};
    tree.section("Files");
    tree.command("MMEMory:DATA", takes(name, scpi::Block{}), store,
                 "Stores a file in the instrument's one folder, whole or not at all. This connection goes on reading "
                 "this version, whatever others store under the name. Replacing a stored file, or a shipped suite or "
                 "test, needs the password if one is set")
        .effect = scpi::Effect::shared;
    tree.command("MMEMory:TEMPorary", takes(name, scpi::Block{}), keep_temporary,
                 "Takes a file that only this connection sees, and that is deleted when the connection closes. It "
                 "needs the password where MMEMory:DATA would")
        .effect = scpi::Effect::shared;
    tree.command("MMEMory:PART", takes(scpi::Block{}), keep_part,
                 "Adds to what this connection's next MMEMory:DATA or :TEMPorary puts before its block, for a file "
                 "that is too large for one")
        .effect = scpi::Effect::shared;
    tree.command("MMEMory:DATA?", takes(name), send, "A stored file, as a block");
    tree.command("MMEMory:CATalog?", list, "The names of the stored files, and of this connection's temporary ones");
    tree.command("MMEMory:CATalog:HIDing?", list_hiding,
                 "The names of the uploads that are used in place of a different shipped suite, device or test");
    tree.command("MMEMory:COMPanions?", takes(name), list_companions,
                 "The names of the files that a stored WFDB header needs");
    tree.command("MMEMory:DELete", takes(name), remove_file, "Deletes a file. Runs that played it keep their own copy");
}

}  // namespace ecgtester
