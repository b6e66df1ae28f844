// Decodes MP3 and the other layers of MPEG audio, through mpg123.
//
// libsndfile uses mpg123 too, but where no header counts the frames it guesses the length from the
// first frame's bit rate, and stops there.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "files/audio/byte_cursor.h"
#include "files/audio/decoder.h"

struct mpg123_handle_struct;

namespace stillroom {

class MpegDecoder : public Decoder {
 public:
  // `file` must outlive this, and hold one FrameRun, whose `samples` these are.
  MpegDecoder(InputFile& file, std::optional<std::int64_t> samples);

  std::int64_t Read(std::span<float> values) override;

 private:
  void Check(int status) const;

  const std::string name_;
  ByteCursor cursor_;
  std::unique_ptr<mpg123_handle_struct, void (*)(mpg123_handle_struct*)> handle_;
};

}  // namespace stillroom
