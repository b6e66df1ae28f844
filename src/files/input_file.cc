#include "files/input_file.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cassert>
#include <cerrno>

namespace stillroom {
namespace {

constexpr std::size_t kPipeBlockBytes = std::size_t{64} << 10;
constexpr std::size_t kMaxPipeMemoryBytes = std::size_t{4} << 20;

}  // namespace

InputFile::InputFile(const std::string& path)
    : name_(path == kStandardStream ? "standard input" : path),
      file_(path == kStandardStream ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                    : open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
  struct stat status {};
  if (!file_.is_open() || fstat(file_.get(), &status) != 0) {
    throw FileError(name_, "cannot open", errno);
  }
  if (S_ISDIR(status.st_mode)) throw FileError(name_, "is a directory; name a file");
  if (isatty(file_.get()) != 0) throw FileError(name_, "is a terminal; name a file or pipe one in");
  if (S_ISREG(status.st_mode) && lseek(file_.get(), 0, SEEK_CUR) == 0) size_bytes_ = status.st_size;
  identity_ = {status.st_dev, status.st_ino};
}

InputFile::InputFile(const std::shared_ptr<InputFile>& whole, std::int64_t begin, std::int64_t end)
    : name_(whole->name_),
      identity_(whole->identity_),
      size_bytes_(end - begin),
      whole_(whole->whole_ ? whole->whole_ : whole),
      begin_(whole->begin_ + begin) {}

std::size_t InputFile::ReadAt(std::int64_t offset, std::span<char> bytes) {
  if (whole_) {
    const std::int64_t count =
        std::clamp<std::int64_t>(*size_bytes_ - offset, 0, std::ssize(bytes));
    return whole_->ReadAt(begin_ + offset, bytes.first(count));
  }
  if (size_bytes_) return ReadFrom(file_, offset, bytes);
  if (loss_) std::rethrow_exception(loss_);
  while (!ended_ && pulled_bytes() < offset + std::ssize(bytes)) AwaitBytes();
  const std::size_t spilled = offset < spilled_bytes_ ? ReadFrom(scratch_, offset, bytes) : 0;
  offset += static_cast<std::int64_t>(spilled);
  if (spilled == bytes.size() || offset >= pulled_bytes()) return spilled;
  assert(offset >= memory_start_);
  return spilled + memory_.copy(&bytes[spilled], bytes.size() - spilled, offset - memory_start_);
}

std::string InputFile::BytesAt(std::int64_t offset, std::size_t count) {
  std::string bytes(count, '\0');
  bytes.resize(ReadAt(offset, bytes));
  return bytes;
}

void InputFile::Release(std::int64_t offset) {
  const std::int64_t unwanted = std::min(offset, pulled_bytes()) - memory_start_;
  if (keeping_ || 2 * unwanted < std::ssize(memory_) || unwanted <= 0) return;
  memory_.erase(0, unwanted);
  memory_start_ += unwanted;
}

const Descriptor& InputFile::Seekable() {
  if (whole_) return whole_->Seekable();
  if (size_bytes_) return file_;
  assert(keeping_);
  while (!ended_) AwaitBytes();
  Spill();
  size_bytes_ = spilled_bytes_;
  file_ = std::exchange(scratch_, Descriptor());
  return file_;
}

std::size_t InputFile::ReadFrom(const Descriptor& file, std::int64_t offset,
                                std::span<char> bytes) const {
  std::int64_t filled = 0;
  while (filled < std::ssize(bytes)) {
    const ssize_t count = TEMP_FAILURE_RETRY(
        pread(file.get(), &bytes[filled], bytes.size() - filled, offset + filled));
    if (count < 0) throw FileError(name_, "cannot read", errno);
    if (count == 0) break;
    filled += count;
  }
  return filled;
}

void InputFile::AwaitBytes() {
  std::vector<InputFile*> pipes = {this};
  for (const std::weak_ptr<InputFile>& weak : others_) {
    const std::shared_ptr<InputFile> other = weak.lock();
    if (other && other->keeping_ && !other->ended_ && !other->size_bytes_) {
      pipes.push_back(other.get());
    }
  }
  std::vector<pollfd> polled;
  for (const InputFile* pipe : pipes) polled.push_back({pipe->file_.get(), POLLIN, 0});
  if (TEMP_FAILURE_RETRY(poll(polled.data(), polled.size(), -1)) < 0) {
    throw FileError(name_, "cannot read", errno);
  }
  const auto ready = std::ranges::find_if(polled, [](pollfd one) { return one.revents != 0; });
  pipes[ready - polled.begin()]->Pull();
}

void InputFile::Pull() {
  std::array<char, kPipeBlockBytes> block;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  const ssize_t count = TEMP_FAILURE_RETRY(read(file_.get(), block.data(), block.size()));
  if (count < 0 && errno == EAGAIN) return;
  if (count < 0) throw FileError(name_, "cannot read", errno);
  ended_ = count == 0;
  memory_.append(block.data(), count);
  if (keeping_ && memory_.size() + kPipeBlockBytes > kMaxPipeMemoryBytes) Spill();
}

void InputFile::Spill() {
  if (!scratch_.is_open()) scratch_ = OpenScratchFile(ScratchDirectory());
  if (!scratch_.is_open() || !WriteBytes(scratch_, memory_)) {
    const int cause = errno;
    loss_ = std::make_exception_ptr(
        FileError(name_, "cannot keep a copy in " + ScratchDirectory() + " (set TMPDIR)", cause));
    std::rethrow_exception(loss_);
  }
  spilled_bytes_ = memory_start_ = pulled_bytes();
  memory_.clear();
}

}  // namespace stillroom
