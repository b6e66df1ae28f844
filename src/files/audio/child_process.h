// Another program, run with no shell, whose standard output we read.
//
//   ChildProcess child({"ffprobe", "-version"}, input);
//   while (child.Read(block) > 0) Use(block);
//   if (!child.Succeeded()) Print(child.FindErrorLine(IsError));
#pragma once

#include <sys/types.h>

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "files/descriptor.h"

namespace stillroom {

class ChildProcess {
 public:
  // The program is sought in $PATH. Throws std::system_error.
  ChildProcess(std::vector<std::string> arguments, const Descriptor& standard_input);
  // Kills it, if it still runs.
  ~ChildProcess();
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;

  // Fills `bytes`, unless the output ends first, and returns how many it read.
  std::size_t Read(std::span<char> bytes);
  // Waits for its end.
  bool Succeeded();
  // The first line of its standard error that is `wanted`, or nothing. Long lines are cut.
  std::string FindErrorLine(const std::function<bool(const std::string&)>& wanted) const;

 private:
  Descriptor output_, errors_;
  pid_t running_ = 0;
  int status_ = 0;
};

}  // namespace stillroom
