// The bytes of a file, a pipe or standard input, at any offset and for any number of readers.
//
// A pipe's bytes are kept so that they can be read again: the first few MiB in memory, and more in
// a scratch file. After StopKeeping it is streamed, in constant memory, to its one last reader.
//
//   InputFile file("mic.wav");
//   if (file.BytesAt(0, 4) == "RIFF") file.ReadAt(44, block);
#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "files/descriptor.h"

namespace stillroom {

// Every member throws FileError.
class InputFile {
 public:
  // It does not wait for a pipe's writer.
  explicit InputFile(const std::string& path);
  // The bytes of `whole` from `begin` up to `end`, as a file of their own. `whole` must have a
  // size.
  InputFile(const std::shared_ptr<InputFile>& whole, std::int64_t begin, std::int64_t end);

  // The path, or "standard input".
  const std::string& name() const { return name_; }
  // A pipe has none until it is drained.
  std::optional<std::int64_t> size_bytes() const { return size_bytes_; }
  bool IsSameAs(const InputFile& other) const { return identity_ == other.identity_; }

  // Fills `bytes`, unless the input ends first, and returns how many it read.
  std::size_t ReadAt(std::int64_t offset, std::span<char> bytes);
  std::string BytesAt(std::int64_t offset, std::size_t count);

  // One program may feed several pipes, and stall on a full one. So while this pipe keeps us
  // waiting, what the other offers is kept.
  void DrainAlongside(const std::shared_ptr<InputFile>& other) { others_.push_back(other); }
  void StopKeeping() { keeping_ = false; }
  // After StopKeeping, says that nothing before `offset` will be read again.
  void Release(std::int64_t offset);

  // The whole input as a file that can seek. A pipe is drained, and must still be kept. A part
  // gives the file that it is of, in which it starts at part_begin().
  const Descriptor& Seekable();
  std::optional<std::int64_t> part_begin() const {
    return whole_ ? std::optional(begin_) : std::nullopt;
  }

 private:
  std::int64_t pulled_bytes() const { return memory_start_ + std::ssize(memory_); }
  std::size_t ReadFrom(const Descriptor& file, std::int64_t offset, std::span<char> bytes) const;
  void AwaitBytes();
  void Pull();
  void Spill();

  std::string name_;
  Descriptor file_;
  std::pair<std::uint64_t, std::uint64_t> identity_;  // Device and inode.
  std::optional<std::int64_t> size_bytes_;

  // Of a part.
  std::shared_ptr<InputFile> whole_;
  std::int64_t begin_ = 0;

  // Of a pipe. The scratch file has the bytes before `spilled_bytes_`.
  std::vector<std::weak_ptr<InputFile>> others_;
  Descriptor scratch_;
  std::string memory_;
  std::int64_t spilled_bytes_ = 0, memory_start_ = 0;
  bool keeping_ = true, ended_ = false;
  std::exception_ptr loss_;  // Bytes could not be kept, so no reader may go on.
};

}  // namespace stillroom
