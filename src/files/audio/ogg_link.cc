#include "files/audio/ogg_link.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <string_view>

#include "files/audio/gap_finder.h"

namespace stillroom {
namespace {

constexpr std::string_view kOggCapture("OggS\0", 5);
constexpr int kOggHeaderBytes = 27;
constexpr double kOpusRateHz = 48000;

// From a packet's first two bytes (RFC 6716, section 3.1).
int OpusPacketSamples(std::uint64_t two_bytes) {
  constexpr std::array kSilkSamples = {480, 960, 1920, 2880};
  const auto config = static_cast<int>(two_bytes >> 11),
             code = static_cast<int>(two_bytes >> 8 & 3);
  const int frame = config < 12   ? kSilkSamples[config % 4]
                    : config < 16 ? 480 << config % 2
                                  : 120 << config % 4;
  return frame * (code == 0 ? 1 : code < 3 ? 2 : static_cast<int>(two_bytes & 63));
}

// Compares the audio in an Opus stream's pages with their granule positions (RFC 7845, section 4).
class OpusPages {
 public:
  void Add(ByteView& bytes, std::int64_t page, const std::string& lacing) {
    std::int64_t at = page + kOggHeaderBytes + std::ssize(lacing), samples = 0;
    int last_samples = 0;
    for (const unsigned char size : lacing) {
      if (!within_packet_ && packets_ == 0) pre_skip_ = static_cast<int>(bytes.Little(at + 10, 2));
      if (!within_packet_) {  // The first two packets are headers.
        packet_samples_ = packets_ < 2 || size == 0 ? 0 : OpusPacketSamples(bytes.Big(at, 2));
      }
      at += size;
      within_packet_ = size == 255;
      if (within_packet_) continue;
      ++packets_;
      samples += last_samples = packet_samples_;
    }
    if (samples == 0) return;
    pages_.push_back({samples_ - pre_skip_, samples, last_samples, usual_samples_});
    samples_ += samples;
    usual_samples_ = std::max(usual_samples_, samples);
    const auto granule = static_cast<double>(static_cast<std::int64_t>(bytes.Little(page + 6, 8)));
    const double duration_s = static_cast<double>(samples) / kOpusRateHz;
    finder_.Add(granule / kOpusRateHz - duration_s, duration_s);
    while (!pages_.empty() && finder_.ready()) JudgeOldest();
  }

  void Finish(OggLink& link) {
    finder_.End();
    while (!pages_.empty()) JudgeOldest();
    link.gaps = std::move(gaps_);
    link.oddities = finder_.Oddities();
  }

 private:
  struct Page {
    std::int64_t start, samples, last_packet_samples;
    std::int64_t usual_samples;  // Of the pages before it.
  };

  // A position counts back from its page's end, so a gap goes before the page. But a muxer that
  // ends its pages by their time is stopped short by a long gap, at the first packet that follows
  // it.
  void JudgeOldest() {
    const Page page = pages_.front();
    pages_.pop_front();
    const double gap_s = finder_.Next();
    if (gap_s == 0) return;
    const std::int64_t before_last = page.samples - page.last_packet_samples;
    const bool stopped_short = page.samples < page.usual_samples &&
                               before_last + std::llround(gap_s * kOpusRateHz) > page.usual_samples;
    const std::int64_t at =
        std::max<std::int64_t>(page.start + (stopped_short ? before_last : 0), 0);
    gaps_.push_back({static_cast<double>(at) / kOpusRateHz, gap_s});
  }

  GapFinder finder_;
  std::deque<Page> pages_;  // Those that the finder holds.
  std::vector<AudioGap> gaps_;
  std::int64_t packets_ = 0, samples_ = 0, usual_samples_ = 0;
  int pre_skip_ = 0, packet_samples_ = 0;
  bool within_packet_ = false;
};

}  // namespace

OggLink WalkOggLink(ByteView& bytes, std::int64_t at) {
  OggLink link{.end = at + std::ssize(kOggCapture)};
  OpusPages pages;
  int streams = 0;
  bool opus = false, begun = false;
  // Whatever lies between two pages is damage, which the decoder passes over too.
  for (; (at = bytes.Find(at, kOggCapture)) < bytes.size(); at = link.end) {
    const bool starts_stream = (bytes.Big(at + 5, 1) & 2) != 0;
    if (starts_stream && begun) break;
    begun = !starts_stream;
    const std::string lacing(bytes.At(at + kOggHeaderBytes, bytes.Big(at + 26, 1)));
    const std::int64_t body = at + kOggHeaderBytes + std::ssize(lacing);
    if (starts_stream) {
      opus = ++streams == 1 && bytes.Has(body, "OpusHead");
      link.plain = opus || (streams == 1 && bytes.Has(body, "\x01vorbis"));
    }
    link.end = body;
    for (const unsigned char size : lacing) link.end += size;
    // A page that was cut off must not hide the start of the next link.
    const std::int64_t next =
        bytes.Has(link.end, kOggCapture) ? link.end : bytes.Find(body, kOggCapture);
    if (next < link.end) {
      link.end = next;
    } else if (opus) {
      pages.Add(bytes, at, lacing);
    }
  }
  link.end = std::min(link.end, bytes.size());
  if (opus) pages.Finish(link);
  return link;
}

}  // namespace stillroom
