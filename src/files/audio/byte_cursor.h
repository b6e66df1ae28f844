// A position in an InputFile, for the callbacks through which a C library reads it. An exception
// cannot pass through such a library, so a failed read is kept until ThrowIfFailed.
#pragma once

#include <cstdint>
#include <cstdio>
#include <exception>

#include "files/input_file.h"

namespace stillroom {

class ByteCursor {
 public:
  // `file` must outlive this, and have a size.
  explicit ByteCursor(InputFile& file) : file_(file) {}

  std::int64_t size() const { return *file_.size_bytes(); }
  std::int64_t position() const { return position_; }

  // As lseek.
  std::int64_t Seek(std::int64_t offset, int whence) {
    const std::int64_t from = whence == SEEK_CUR ? position_ : whence == SEEK_END ? size() : 0;
    if (offset < -from || offset > INT64_MAX / 2 - from) return -1;
    return position_ = from + offset;
  }

  // Returns how many bytes it read.
  std::int64_t Read(void* bytes, std::size_t count) try {
    const auto got =
        static_cast<std::int64_t>(file_.ReadAt(position_, {static_cast<char*>(bytes), count}));
    position_ += got;
    return got;
  } catch (...) {
    failure_ = std::current_exception();
    return 0;
  }

  void ThrowIfFailed() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  InputFile& file_;
  std::int64_t position_ = 0;
  std::exception_ptr failure_;
};

}  // namespace stillroom
