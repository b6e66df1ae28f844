#include "lab/report/room_history.h"

#include <algorithm>

namespace stillroom {

void HistoryStretch::Merge(const HistoryStretch& later) {
  frames += later.frames;
  far_only += later.far_only;
  near_only += later.near_only;
  double_talk += later.double_talk;
  clipped += later.clipped;
  leaked += later.leaked;
  for (int beam = 0; beam < kMaxBeams; ++beam) votes[beam] += later.votes[beam];
  linear_erle_db.Merge(later.linear_erle_db);
  total_erle_db.Merge(later.total_erle_db);
  delay_ms.Merge(later.delay_ms);
  drift_ppm.Merge(later.drift_ppm);
}

HistoryStretch RoomHistory::Add(const RoomStatistics& now) {
  if (now.frames < last_.frames) last_ = {};  // It was reopened on another server.
  const auto since = [&](std::int64_t RoomStatistics::*count) {
    return static_cast<double>(now.*count - last_.*count);
  };
  const double both = since(&RoomStatistics::double_talk_frames);
  HistoryStretch news{.frames = since(&RoomStatistics::frames),
                      .far_only = since(&RoomStatistics::far_speech_frames) - both,
                      .near_only = since(&RoomStatistics::near_speech_frames) - both,
                      .double_talk = both,
                      .clipped = since(&RoomStatistics::clipped_frames),
                      .leaked = since(&RoomStatistics::leaked_frames)};
  const double judged = std::max(news.far_only, news.leaked);
  if (now.beam >= 0 && now.beam < kMaxBeams) news.votes[now.beam] = news.frames;
  if (now.linear_erle_db) news.linear_erle_db.Add(*now.linear_erle_db, judged);
  if (now.total_erle_db) news.total_erle_db.Add(*now.total_erle_db, judged);
  if (now.delay_found) {
    news.delay_ms.Add(now.delay_ms, news.frames);
    news.drift_ppm.Add(now.drift_ppm, news.frames);
  }
  if (news.frames > 0) time_.At(static_cast<std::int64_t>(whole_.frames)).Merge(news);
  whole_.Merge(news);
  last_ = now;
  return news;
}

}  // namespace stillroom
