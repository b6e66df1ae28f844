#include "files/audio/byte_view.h"

#include <algorithm>

namespace stillroom {
namespace {

constexpr std::size_t kViewBlockBytes = std::size_t{64} << 10;

}  // namespace

ByteView::ByteView(InputFile& file) : file_(file) {
  file.Seekable();
  size_ = *file.size_bytes();
}

std::string_view ByteView::At(std::int64_t offset, std::size_t count) {
  if (offset < 0 || offset >= size_) return {};
  const std::int64_t end = std::min(size_, offset + static_cast<std::int64_t>(count));
  if (offset < block_start_ || end > block_start_ + std::ssize(block_)) {
    block_ = file_.BytesAt(offset, std::max(count, kViewBlockBytes));
    block_start_ = offset;
  }
  return std::string_view(block_).substr(offset - block_start_, count);
}

std::uint64_t ByteView::Big(std::int64_t offset, std::size_t count) {
  const std::string_view bytes = At(offset, count);
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < count; ++i) {
    value = value << 8 | (i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0U);
  }
  return value;
}

std::uint64_t ByteView::Little(std::int64_t offset, std::size_t count) {
  const std::string_view bytes = At(offset, count);
  std::uint64_t value = 0;
  for (std::size_t i = bytes.size(); i-- > 0;)
    value = value << 8 | static_cast<unsigned char>(bytes[i]);
  return value;
}

std::int64_t ByteView::Find(std::int64_t from, std::string_view bytes) {
  constexpr std::int64_t kStepBytes = 4096;
  for (; from < size_; from += kStepBytes) {
    const std::size_t found = At(from, kStepBytes + bytes.size() - 1).find(bytes);
    if (found != std::string_view::npos) return from + static_cast<std::int64_t>(found);
  }
  return size_;
}

}  // namespace stillroom
