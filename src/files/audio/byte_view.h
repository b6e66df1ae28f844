// Cheap looks at small parts of a file that can seek, for walking through its structure.
//
//   ByteView bytes(file);
//   if (bytes.Has(at, "OggS")) at += 27 + bytes.Little(at + 26, 1);
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "files/input_file.h"

namespace stillroom {

// Every member throws FileError.
class ByteView {
 public:
  // A pipe is drained. `file` must outlive this.
  explicit ByteView(InputFile& file);

  std::int64_t size() const { return size_; }
  // Shorter at the file's end. It lasts until the next call of any member.
  std::string_view At(std::int64_t offset, std::size_t count);
  bool Has(std::int64_t offset, std::string_view bytes) {
    return At(offset, bytes.size()) == bytes;
  }
  // Unsigned integers. Bytes past the end count as 0.
  std::uint64_t Big(std::int64_t offset, std::size_t count);
  std::uint64_t Little(std::int64_t offset, std::size_t count);
  // Where `bytes` next start, or else size().
  std::int64_t Find(std::int64_t from, std::string_view bytes);

 private:
  InputFile& file_;
  std::int64_t size_, block_start_ = 0;
  std::string block_;
};

}  // namespace stillroom
