#include "files/audio/mpeg_decoder.h"

#include <mpg123.h>

#include <new>

namespace stillroom {

MpegDecoder::MpegDecoder(InputFile& file, std::optional<std::int64_t> samples)
    : name_(file.name()), cursor_(file), handle_(mpg123_new(nullptr, nullptr), mpg123_delete) {
  mpg123_handle* const handle = handle_.get();
  if (handle == nullptr) throw std::bad_alloc();
  Check(mpg123_param(handle, MPG123_ADD_FLAGS, MPG123_QUIET | MPG123_GAPLESS | MPG123_FORCE_FLOAT,
                     0));
  Check(mpg123_param(handle, MPG123_RESYNC_LIMIT, -1, 0));  // No damage is too long to pass over.
  Check(mpg123_replace_reader_handle(
      handle,
      [](void* self, void* bytes, std::size_t count) -> ssize_t {
        return static_cast<ByteCursor*>(self)->Read(bytes, count);
      },
      [](void* self, off_t offset, int whence) -> off_t {
        return static_cast<ByteCursor*>(self)->Seek(offset, whence);
      },
      nullptr));
  Check(mpg123_open_handle(handle, &cursor_));
  long rate_hz = 0;
  int channels = 0, encoding = 0;
  Check(mpg123_getformat(handle, &rate_hz, &channels, &encoding));
  // Damage can pass for a frame of another form, which must not change the output's.
  Check(mpg123_format_none(handle));
  Check(mpg123_format(handle, rate_hz, channels, MPG123_ENC_FLOAT_32));
  if (!samples && mpg123_length(handle) >= 0) samples = mpg123_length(handle);
  SetFormat({.sample_rate_hz = static_cast<int>(rate_hz),
             .channels = channels,
             .encoding = SF_FORMAT_MPEG_LAYER_III,
             .samples = samples},
            name_);
}

void MpegDecoder::Check(int status) const {
  cursor_.ThrowIfFailed();
  if (status == MPG123_OK) return;
  const char* problem =
      status == MPG123_ERR ? mpg123_strerror(handle_.get()) : "it has no whole frame";
  throw FileError(name_, std::string("cannot be decoded as MPEG audio (") + problem + ")");
}

std::int64_t MpegDecoder::Read(std::span<float> values) {
  const std::span<std::byte> bytes = std::as_writable_bytes(values);
  std::size_t filled = 0;
  while (filled < bytes.size()) {
    std::size_t count = 0;
    const int status = mpg123_read(handle_.get(), &bytes[filled], bytes.size() - filled, &count);
    filled += count;
    // A last frame that is cut off fails to be read.
    const bool ended = status == MPG123_DONE || (status < 0 && status != MPG123_NEW_FORMAT &&
                                                 cursor_.position() >= cursor_.size());
    Check(ended || status == MPG123_NEW_FORMAT ? MPG123_OK : status);
    if (ended) break;
  }
  return static_cast<std::int64_t>(filled / sizeof(float)) / format().channels;
}

}  // namespace stillroom
