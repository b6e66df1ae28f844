// Every tuned number of a call's timeline.
#pragma once

namespace stillroom {

struct CallTuning {
  // ---- CallClock ----
  // Stragglers come a few at a time. Late packets that go on for this long have a new origin.
  static constexpr int kNewOriginMs = 200;

  // ---- WideSearch ----
  static constexpr int kReportFrames = 10;  // Between the room's reports.
  // A search needs half a second of sound, and a pause within a sentence is shorter.
  static constexpr int kEvidenceReports = 5;
  // Each fruitless search puts the next off by one more report, up to the first of these. While
  // nobody seems to talk, which a leak would seem, the wait grows to the second.
  static constexpr int kLongestWaitReports = 12;
  static constexpr int kLongestQuietWaitReports = 80;
  // A peak that is only likely must show twice, within this.
  static constexpr int kSameEchoMs = 30;
  // The search and the room measure a delay to within this of each other.
  static constexpr int kDelayErrorMs = 5;
  // A move puts the echo back at its usual delay, within these. The room must refill so much of its
  // past before it can cancel again.
  static constexpr int kLeastPlacedMs = 40;
  static constexpr int kMostPlacedMs = 600;
  static constexpr int kFirstPlacedMs = 120;
  // A skip leaves this much queued, for the sender's jitter.
  static constexpr int kCushionMs = 20;
};

}  // namespace stillroom
