#include "files/audio/child_process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <system_error>

namespace stillroom {
namespace {

constexpr std::size_t kMaxErrorLineBytes = 300;

}  // namespace

ChildProcess::ChildProcess(std::vector<std::string> arguments, const Descriptor& standard_input)
    : errors_(memfd_create("errors", MFD_CLOEXEC)) {
  std::array<int, 2> ends{};
  if (!errors_.is_open() || pipe2(ends.data(), O_CLOEXEC) != 0) {
    throw std::system_error(errno, std::generic_category());
  }
  output_ = Descriptor(ends[0]);
  const Descriptor written(ends[1]);
  std::vector<char*> words;
  for (std::string& argument : arguments) words.push_back(argument.data());
  words.push_back(nullptr);

  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, standard_input.get(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&files, written.get(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&files, errors_.get(), STDERR_FILENO);
  // In a group of its own, so that Ctrl-C is ours to handle. If we die, its next write ends it.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  const int error = posix_spawnp(&running_, words[0], &files, &attributes, words.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  if (error != 0) throw std::system_error(error, std::generic_category());
}

ChildProcess::~ChildProcess() {
  if (running_ != 0) kill(running_, SIGKILL);
  Succeeded();
}

std::size_t ChildProcess::Read(std::span<char> bytes) {
  std::size_t filled = 0;
  while (filled < bytes.size()) {
    const ssize_t count =
        TEMP_FAILURE_RETRY(read(output_.get(), &bytes[filled], bytes.size() - filled));
    if (count < 0) throw std::system_error(errno, std::generic_category());
    if (count == 0) break;
    filled += count;
  }
  return filled;
}

bool ChildProcess::Succeeded() {
  if (running_ != 0) TEMP_FAILURE_RETRY(waitpid(running_, &status_, 0));
  running_ = 0;
  return status_ == 0;
}

std::string ChildProcess::FindErrorLine(
    const std::function<bool(const std::string&)>& wanted) const {
  std::array<char, 4096> block{};
  std::string line;
  ssize_t count = 0;
  for (off_t at = 0; (count = pread(errors_.get(), block.data(), block.size(), at)) > 0;
       at += count) {
    for (const char letter : std::span(block).first(count)) {
      if (letter != '\n') {
        if (line.size() < kMaxErrorLineBytes) line += letter;
      } else if (wanted(line)) {
        return line;
      } else {
        line.clear();
      }
    }
  }
  return wanted(line) ? line : "";
}

}  // namespace stillroom
