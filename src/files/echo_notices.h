// Starts a recording with its reference lined up, and tells the user what became of its echo.
//
//   const ReferenceOffset offset = LineUpAndStart(recording, config, PrintNotice);
//   while (recording.Next()) room.Process(recording.far(), recording.mic(), out);
//   NoticeEchoLeft(recording, offset, room.Statistics(), config, PrintNotice);
#pragma once

#include "files/audio/recording.h"
#include "files/offset/reference_offset.h"
#include "room/room_config.h"
#include "room/statistics.h"

namespace stillroom {

// Says so wherever it moves the reference. Throws FileError.
ReferenceOffset LineUpAndStart(Recording& recording, const RoomConfig& config,
                               const NoticeSink& notice);

// If the echo was not removed, gives one line with the likely cause and its mend.
void NoticeEchoLeft(const Recording& recording, const ReferenceOffset& offset,
                    const RoomStatistics& statistics, const RoomConfig& resolved,
                    const NoticeSink& notice);

}  // namespace stillroom
