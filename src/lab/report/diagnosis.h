// Looks for the usual mistakes in a room's run, and says in plain words how to mend each.
//
//   for (const Finding& finding : Diagnose(record)) Show(finding.title, finding.advice);
#pragma once

#include <string>
#include <vector>

#include "lab/report/room_record.h"

namespace stillroom {

enum class Symptom {
  kSwappedFiles,
  kSameFile,
  kSilentReference,
  kSilentChannel,
  kMicrophonesLead,
  kWrongHeldDelay,
  kClipping,
  kShortTail,
  kLostEcho,
  // The rest are worth knowing, but need be nobody's mistake.
  kTooLittleAudio,
  kNoEcho,
  kWeakFilter,
};

struct Finding {
  Symptom symptom;
  std::string title, advice;

  bool is_mistake() const { return symptom < Symptom::kTooLittleAudio; }
};

// It runs up to four trials on the record's sample.
std::vector<Finding> Diagnose(const RoomRecord& record);

}  // namespace stillroom
