#include "lab/report/report_page.h"

#include <algorithm>
#include <cmath>

#include "files/room_report.h"
#include "lab/measures.h"
#include "lab/report/beam_patterns.h"
#include "lab/report/diagnosis.h"
#include "lab/report/drawing/label_text.h"
#include "lab/report/lanes.h"
#include "lab/report/path_plots.h"
#include "lab/report/widgets.h"

namespace stillroom {
namespace {

constexpr int kErleLanePx = 170, kAlignmentLanePx = 80;
// The least spans of these axes, so that a steady value looks steady.
constexpr double kDelayMarginMs = 2, kDriftMarginPpm = 10;
constexpr double kLeastSpectrogramTopDb = -40;

bool HasBeams(const RoomConfig& config) { return config.beams.design != BeamDesign::kNone; }

std::string TrackName(const RoomConfig& config, ReportTrack track) {
  if (track == kFarTrack) return config.loudspeakers > 1 ? "Loudspeakers, mixed" : "Loudspeaker";
  if (track == kMicTrack) return config.microphones > 1 ? "Before: microphone 0" : "Before";
  return OutputChannels(config) > 1 ? "After: channel 0" : "After";
}

// One figure of each column of the history.
std::vector<double> OverTime(const RoomRecord& record, const auto& figure) {
  std::vector<double> values;
  for (const HistoryStretch& column : record.history().time().columns()) {
    values.push_back(figure(column));
  }
  return values;
}

std::vector<double> MeanOverTime(const RoomRecord& record, WeightedMean HistoryStretch::*mean) {
  return OverTime(record, [&](const HistoryStretch& column) { return (column.*mean).value(); });
}

std::vector<double> ShareOverTime(const RoomRecord& record, double HistoryStretch::*count) {
  return OverTime(record, [&](const HistoryStretch& now) { return now.*count / now.frames; });
}

void AddHeadlines(Page& page, const RoomRecord& record) {
  const HistoryStretch& whole = record.history().whole();
  const RoomStatistics& last = record.history().last();
  const auto tile = [](double value, int decimals, const char* unit, const char* meaning) {
    return FigureTile(Fixed(value, decimals) + (std::isfinite(value) ? unit : ""), meaning);
  };
  page.Markup(CardGrid(
      "tiles", tile(whole.total_erle_db.value(), 1, " dB", "mean echo removed") +
                   tile(whole.linear_erle_db.value(), 1, " dB", "by the linear filter") +
                   tile(whole.leaked * kFrameMs / 1000, 1, " s", "echo leaked") +
                   tile(last.delay_found ? last.delay_ms : NAN, 1, " ms", "delay at the end") +
                   tile(last.delay_found ? last.drift_ppm : NAN, 0, " ppm", "clock drift") +
                   tile(100 * whole.double_talk / whole.frames, 0, "%", "double talk")));
}

void AddDiagnosis(Page& page, const RoomRecord& record) {
  const std::vector<Finding> findings = Diagnose(record);
  if (findings.empty()) {
    page.Markup(Callout("fine", "None of the usual mistakes was found",
                        "The checks cover swapped files, a silent reference or channel, leading "
                        "microphones, clipping, a tail that is too short, and a lost echo."));
  }
  for (const Finding& finding : findings) {
    page.Markup(Callout(finding.is_mistake() ? "mistake" : "note", finding.title, finding.advice));
  }
}

void AddPlayers(Page& page, const RoomRecord& record) {
  page.Heading("Listen");
  const int rate_hz = record.config().sample_rate_hz;
  for (const ListeningExcerpt& excerpt : record.excerpts()) {
    const Signal& mic = excerpt.tracks[kMicTrack];
    const double end_s = excerpt.start_s + static_cast<double>(mic.size()) / rate_hz;
    if (excerpt.start_s > 0 || end_s < record.seconds()) {
      page.Markup("<h3>" + EscapedMarkup(excerpt.reason) + ": " + ClockText(excerpt.start_s) +
                  " to " + ClockText(end_s) + "</h3>\n");
    }
    const float gain = std::min(ListeningGain(mic), ListeningGain(excerpt.tracks[kOutTrack]));
    std::string players;
    for (const ReportTrack track : {kFarTrack, kMicTrack, kOutTrack}) {
      const Signal& samples = excerpt.tracks[track];
      players += PlayerCard(TrackName(record.config(), track), samples, rate_hz,
                            track == kFarTrack ? ListeningGain(samples) : gain);
    }
    page.Markup(CardGrid("players", players));
  }
  page.Markup(Caption("Before and after share one gain. The players hold MP3."));
}

void AddSignals(Page& page, const RoomRecord& record, const Lanes& lanes) {
  page.Heading("Before and after");
  const auto name = [&](ReportTrack track) { return TrackName(record.config(), track); };
  page.Markup(
      lanes.Waveforms("Waveforms", {{name(kMicTrack), kLaneGrey, &record.overview(kMicTrack)},
                                    {name(kOutTrack), kLaneBlue, &record.overview(kOutTrack)}}));
  const auto top_db = [&](ReportTrack track) {
    float strongest = 0;
    for (const OverviewColumn& column : record.overview(track).time().columns()) {
      strongest = std::max(strongest, std::ranges::max(column.power) / column.spectra);
    }
    return std::max(kLeastSpectrogramTopDb, 5 * std::round(PowerRatioDb(strongest, 1) / 5));
  };
  for (const ReportTrack track : {kMicTrack, kOutTrack}) {
    page.Markup(lanes.Spectrogram(name(track), record.overview(track), top_db(kMicTrack)));
  }
  page.Markup(lanes.Waveforms(name(kFarTrack), {{"", kLaneAmber, &record.overview(kFarTrack)}}));
}

void AddEchoAndTalk(Page& page, const RoomRecord& record, const Lanes& lanes) {
  page.Heading("Echo and double talk");
  const double step_s = record.history().time().column_s();
  std::vector<LaneSeries> erle = {
      {"Linear filter", kLaneRed, MeanOverTime(record, &HistoryStretch::linear_erle_db)}};
  if (record.config().suppress) {
    erle.push_back(
        {"With the suppressor", kLaneBlue, MeanOverTime(record, &HistoryStretch::total_erle_db)});
  }
  page.Markup(lanes.Curves("ERLE (dB)", erle, step_s, {0, 10}, kErleLanePx));
  std::vector<LaneSeries> talk = {
      {"Far", kLaneAmber, ShareOverTime(record, &HistoryStretch::far_only)},
      {"Both", kLaneGreen, ShareOverTime(record, &HistoryStretch::double_talk)},
      {"Near", kLaneBlue, ShareOverTime(record, &HistoryStretch::near_only)}};
  if (record.history().whole().leaked > 0) {
    talk.push_back({"Leak", kLaneRed, ShareOverTime(record, &HistoryStretch::leaked)});
  }
  if (record.history().whole().clipped > 0) {
    talk.push_back({"Clipped", kLaneRed, OverTime(record, [](const HistoryStretch& column) {
                      return column.clipped > 0 ? 1 : 0;
                    })});
  }
  page.Markup(lanes.Strips("Who talks", talk, step_s));
  page.Markup(
      Caption("ERLE, the echo removed, is measured over the last second in which only the far end "
              "talked or its echo leaked, so it has gaps. With beams it starts from the chosen "
              "one. The room's noise "
              "caps it. Who talks is the room's own "
              "judgement: echo that it cannot explain may pass for a near talker. A leak is judged "
              "apart from that, by the output's likeness to the reference."));
}

void AddAlignment(Page& page, const RoomRecord& record, const Lanes& lanes) {
  page.Heading("Delay and drift");
  const double mean_ms = record.history().whole().delay_ms.value();
  if (!std::isfinite(mean_ms)) {
    page.Paragraph(std::string(record.config().align ? "No delay was found" : "Alignment was off") +
                   ", so the delay stayed at " + std::to_string(record.config().delay_ms) + " ms.");
    return;
  }
  const double step_s = record.history().time().column_s();
  page.Markup(lanes.Curves("Delay to the start of the echo (ms)",
                           {{"", kLaneBlue, MeanOverTime(record, &HistoryStretch::delay_ms)}},
                           step_s, {mean_ms - kDelayMarginMs, mean_ms + kDelayMarginMs},
                           kAlignmentLanePx));
  page.Markup(lanes.Curves("Clock drift (ppm)",
                           {{"", kLaneGreen, MeanOverTime(record, &HistoryStretch::drift_ppm)}},
                           step_s, {-kDriftMarginPpm, kDriftMarginPpm}, kAlignmentLanePx));
}

void AddBeams(Page& page, const RoomRecord& record, const Lanes& lanes) {
  page.Heading("Beams and the vote");
  const BeamsConfig& beams = record.config().beams;
  std::vector<LaneSeries> votes;
  for (std::size_t beam = 0; beam < std::max(beams.directions.size(), beams.custom.size());
       ++beam) {
    votes.push_back({"Beam " + std::to_string(beam), kLaneBlue,
                     OverTime(record, [&](const HistoryStretch& column) {
                       return column.votes[beam] / column.frames;
                     })});
  }
  page.Markup(record.history().last().beam < 0
                  ? Caption("The room gives every beam, and holds no vote.")
                  : lanes.Strips("The vote", votes, record.history().time().column_s()));
  page.Markup(BeamPatternPlots(record.config(), record.history().whole()));
}

void AddPaths(Page& page, const RoomRecord& record) {
  page.Heading("The learnt echo paths");
  if (!record.paths()) {
    page.Paragraph("They are missing, since the room's state could not be read.");
    return;
  }
  const EchoPaths& paths = *record.paths();
  page.Markup(EchoPathPlots(paths));
  std::string text = std::string("To ") + (HasBeams(record.config()) ? "beam " : "microphone ") +
                     std::to_string(paths.beam) + ", at the end of the recording.";
  if (paths.magnitudes_only) text += " A filter that cancels in subbands shows only its decay.";
  if (record.config().loudspeakers > 1) {
    text += " Loudspeakers that play related signals allow many filters besides the true paths.";
  }
  page.Markup(Caption(text));
}

void AddRun(Page& page, const RoomRecord& record, const ReportContext& context) {
  page.Heading("The run");
  const RoomConfig& config = record.config();
  std::vector<TableRow> facts = context.facts;
  facts.push_back({"Engine", std::string(config.engine == Engine::kFdaf ? "fdaf" : "subband") +
                                 ", with a tail of " + std::to_string(config.tail_ms) + " ms, " +
                                 (config.suppress ? "and the suppressor" : "and no suppressor")});
  facts.push_back({"Latency", Fixed(LatencyMs(config)) + " ms"});
  const auto peak = [](const std::vector<float>& peaks) {
    const double most = std::ranges::max(peaks);
    return most > 0 ? Fixed(20 * std::log10(most)) + " dBFS" : "silent";
  };
  facts.push_back({"Peaks", "loudspeakers " + peak(record.far_peaks()) + ", microphones " +
                                peak(record.mic_peaks())});
  for (const std::string& notice : context.notices) facts.push_back({"Notice", notice});
  page.Table({}, facts);
}

}  // namespace

std::string ReportPage(const RoomRecord& record, const ReportContext& context) {
  const RoomConfig& config = record.config();
  Page page = StyledPage("Stillroom report");
  page.Markup(Caption(context.subject + " · " + ClockText(record.seconds()) + " · " +
                      Counted(config.loudspeakers, "loudspeaker") + " · " +
                      Counted(config.microphones, "microphone") + " · " +
                      std::to_string(config.sample_rate_hz) + " Hz"));
  AddHeadlines(page, record);
  AddDiagnosis(page, record);
  if (record.seconds() > 0) {
    const Lanes lanes({.end_s = record.seconds()});
    AddPlayers(page, record);
    AddSignals(page, record, lanes);
    AddEchoAndTalk(page, record, lanes);
    AddAlignment(page, record, lanes);
    if (HasBeams(config)) AddBeams(page, record, lanes);
    AddPaths(page, record);
  }
  AddRun(page, record, context);
  return page.Html();
}

}  // namespace stillroom
