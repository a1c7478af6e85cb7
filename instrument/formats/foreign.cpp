#include "instrument/formats/foreign.hpp"

#include <algorithm>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester {

void refuse_foreign(std::string_view start, std::string_view text, std::string_view extension) {
    using namespace std::string_view_literals;
    constexpr std::string_view by_biosig = "convert it with BioSig: save2gdf -f=EDF <file> out.edf";
    const auto refuse_if = [](bool is_one, std::string_view format, std::string_view mend) {
        if (is_one) throw Error(Fault::bad_format, "it is {}, which is not read; {}", format, mend);
    };
    const auto has_at = [&](std::size_t offset, std::string_view mark) {
        return start.substr(std::min(offset, start.size())).starts_with(mark);
    };
    const bool binary = text.find('\0') != std::string_view::npos || start.find("\0\0\0\0"sv) != std::string_view::npos;
    refuse_if(has_at(128, "DICM") || (binary && extension == ".dcm"), "DICOM",
              "convert it in Python: numpy.save('out.npy', pydicom.dcmread(<file>).waveform_array(0))");
    refuse_if(has_at(16, "SCPECG") || (binary && extension == ".scp"), "SCP-ECG", by_biosig);
    refuse_if(has_at(0, "ISHNE1.0"), "an ISHNE Holter file", by_biosig);
    // Its third to sixth bytes are the version, in either byte order.
    const bool acq_version =
        start.size() > 1000 && has_at(0, "\0\0"sv) &&
        ((has_at(2, "\0\0\0"sv) && start[5] != 0) || (has_at(3, "\0\0\0"sv) && start[2] >= 30 && start[2] <= 45));
    refuse_if(extension == ".acq" ? binary : acq_version && extension.empty(), "a BIOPAC .acq file",
              "save it from AcqKnowledge as text or .mat, or convert it with bioread's acq2mat");
    refuse_if(extension == ".adicht", "a LabChart .adicht file", "export it from LabChart as text");
    refuse_if(has_at(0, "TDSm"), "LabVIEW's TDMS", "save it as .lvm or .xlsx");
    refuse_if(has_at(0, "\xD0\xCF\x11\xE0"), "an .xls or an encrypted workbook", "save it as plain .xlsx or CSV");
    refuse_if(has_at(0, "\x89HDF"), "HDF5", "save the signal as .npy, .mat or CSV");
    refuse_if(has_at(0, "\x1F\x8B\x08"), "compressed with gzip", "unpack it first");
    refuse_if(has_at(0, "%PDF-"), "a PDF", "export the samples themselves, as CSV");

    const std::string_view first_line = Lines{text}.next().value_or("");
    const bool xml =
        first_line.starts_with("<?xml") || (first_line.starts_with('<') && text.find("</") != std::string_view::npos);
    refuse_if(first_line.starts_with('<') && text.find("AnnotatedECG") != std::string_view::npos, "HL7 aECG",
              by_biosig);
    refuse_if(xml, "XML", "export it as CSV, EDF or WFDB");
}

}  // namespace ecgtester
