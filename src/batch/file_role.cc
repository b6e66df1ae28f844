#include "batch/file_role.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <string_view>

#include "files/audio/containers.h"

namespace stillroom {
namespace {

struct SideWord {
  std::string_view text;  // "_" stands for any separator.
  bool far;
  bool certain;
};

// A word comes before any that it contains.
constexpr std::array<SideWord, 21> kSideWords = {{
    {"nearend_mic_signal", false, true},
    {"nearend_mic", false, true},
    {"microphone", false, true},
    {"mic", false, true},
    {"farend_speech", true, true},
    {"far_end", true, true},
    {"farend", true, true},
    {"far", true, true},
    {"lpb", true, true},
    {"loopback", true, true},
    {"near_end", false, false},
    {"nearend", false, false},
    {"near", false, false},
    {"capture", false, false},
    {"reference", true, false},
    {"ref", true, false},
    {"render", true, false},
    {"playback", true, false},
    {"loudspeaker", true, false},
    {"speaker", true, false},
    {"spk", true, false},
}};

// In lower case, with every separator as "_".
std::string Folded(const std::string& name) {
  std::string folded = LowerCase(name);
  std::ranges::replace_if(
      folded, [](char c) { return c == '-' || c == '.' || c == ' '; }, '_');
  return folded;
}

enum class WordPlace { kEnd, kStart, kInside };

// What is left of `stem` if `word` stands at `place`. A number may follow it directly: "mic2".
std::optional<std::string> WithoutWord(const std::string& stem, std::string_view word,
                                       WordPlace place) {
  const std::string folded = Folded(stem);
  for (std::size_t at = 0; (at = folded.find(word, at)) != std::string::npos; ++at) {
    const std::size_t end = at + word.size();
    const bool last = end == stem.size();
    if (at > 0 && folded[at - 1] != '_') continue;
    if (!last && folded[end] != '_' && (folded[end] < '0' || folded[end] > '9')) continue;
    if (place != (last ? WordPlace::kEnd : at == 0 ? WordPlace::kStart : WordPlace::kInside)) {
      continue;
    }
    if (last) return stem.substr(0, at == 0 ? 0 : at - 1);
    return stem.substr(0, at) + stem.substr(folded[end] == '_' ? end + 1 : end);
  }
  return std::nullopt;
}

const SideWord* FolderWord(const std::filesystem::path& folder) {
  const auto* word = std::ranges::find(kSideWords, Folded(folder), &SideWord::text);
  return word == kSideWords.end() ? nullptr : word;
}

// Joins the folders of `relative`, less those named for the side, and what is left of its name.
std::string RecordingName(const std::filesystem::path& relative, bool far,
                          const std::string& rest) {
  std::filesystem::path name;
  for (const std::filesystem::path& folder : relative.parent_path()) {
    const SideWord* word = FolderWord(folder);
    if (word == nullptr || word->far != far) name /= folder;
  }
  return rest.empty() ? name : name / rest;
}

}  // namespace

std::optional<FileRole> RoleByName(const std::filesystem::path& relative) {
  for (const WordPlace place : {WordPlace::kEnd, WordPlace::kStart, WordPlace::kInside}) {
    for (const SideWord& word : kSideWords) {
      if (place == WordPlace::kInside && !word.certain) continue;
      if (const auto rest = WithoutWord(relative.stem(), word.text, place)) {
        const std::filesystem::path folder = relative.parent_path();
        return FileRole{rest->empty() ? folder : folder / *rest, word.far, word.certain};
      }
    }
  }
  return std::nullopt;
}

std::optional<FileRole> RoleByFolder(const std::filesystem::path& relative) {
  const SideWord* side = nullptr;
  for (const std::filesystem::path& folder : relative.parent_path()) {
    if (const SideWord* word = FolderWord(folder)) side = word;
  }
  if (side == nullptr) return std::nullopt;
  // The name may repeat the side: far/call_far.wav.
  const std::optional<FileRole> named = RoleByName(relative.filename());
  const bool repeats = named && named->far == side->far && named->certain;
  return FileRole{
      RecordingName(relative, side->far, repeats ? named->recording : relative.stem().string()),
      side->far, side->certain};
}

bool HasAudioExtension(const std::filesystem::path& path) {
  constexpr std::array<std::string_view, 14> kExtensions = {
      ".wav", ".wave", ".rf64", ".flac", ".aif",  ".aiff", ".aifc",
      ".caf", ".w64",  ".ogg",  ".oga",  ".opus", ".mp3",  ".au"};
  return std::ranges::count(kExtensions, LowerCase(path.extension())) > 0;
}

bool HasMediaExtension(const std::filesystem::path& path) {
  constexpr std::array<std::string_view, 22> kExtensions = {
      ".m4a", ".m4b", ".m4v", ".mp4", ".mov", ".3gp", ".aac", ".webm", ".weba", ".mka", ".mkv",
      ".ogv", ".spx", ".wma", ".wmv", ".avi", ".flv", ".ts",  ".amr",  ".wv",   ".raw", ".pcm"};
  return HasAudioExtension(path) || DemuxerForName(path.native()) != nullptr ||
         std::ranges::count(kExtensions, LowerCase(path.extension())) > 0;
}

std::string LowerCase(std::string text) {
  for (char& letter : text) {
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  }
  return text;
}

}  // namespace stillroom
