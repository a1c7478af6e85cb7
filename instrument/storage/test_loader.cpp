#include "instrument/storage/test_loader.hpp"

#include "instrument/base/error.hpp"
#include "instrument/base/file.hpp"
#include "instrument/formats/ect.hpp"

namespace ecgtester {

Setup load_test(const std::string& name, const Setup& presets, const BoardDesign& board, const UserFiles& files,
                WaveformLibrary& waveforms) {
    std::string text = read_file(files.find(name), max_test_file_size);
    std::string place = name;
    try {
        const TestFile test = parse_ect(std::move(text));
        place += test.waveform_line == 0 ? ": with no ECG line it plays ecg1.wav"
                                         : fmt::format(": line {}", test.waveform_line);
        Setup setup =
            test.applied_to(presets, waveforms.load(files, {.name = files.find_latest(test.waveform_name).filename()}));
        if (!board.has_electrodes && !test.names_electrodes) setup.stimulus.electrodes = presets.stimulus.electrodes;
        return setup;
    } catch (const Error& error) {
        throw Error(error.fault(), "{}: {}", place, error.what());
    }
}

}  // namespace ecgtester
