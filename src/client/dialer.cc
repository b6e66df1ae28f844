#include "client/dialer.h"

#include <grpcpp/client_context.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <system_error>

#include "client/owning_process.h"
#include "client/remote_types.h"
#include "wire/address.h"
#include "wire/grpc_runtime.h"

namespace stillroom::client {
namespace {

// Several times a system's whole bundle of roots.
constexpr std::size_t kMaxPemBytes = 1 << 20;
// gRPC servers take 8 KiB of headers in all.
constexpr std::size_t kMaxTokenBytes = 4096;

std::vector<std::string> SplitAddresses(const std::string& list) {
  std::vector<std::string> addresses;
  for (std::size_t start = 0; start <= list.size();) {
    const std::size_t end = std::min(list.find(',', start), list.size());
    std::string address = list.substr(start, end - start);
    address.erase(0, address.find_first_not_of(' '));
    if (HostOf(address).empty()) {
      throw RemoteError(
          "the server's address must be HOST:PORT, such as 127.0.0.1:50051, or several with "
          "commas between, not '" +
          Printable(list) + "'");
    }
    addresses.push_back(address);
    start = end + 1;
  }
  return addresses;
}

// `label` ends the line that opens a PEM block of the wanted kind.
std::string ReadPem(const std::string& path, const std::string& role, const std::string& label) {
  if (path.empty()) return {};
  const std::string name = "the TLS " + role + " file '" + Printable(path) + "'";
  std::string text(kMaxPemBytes + 1, '\0');
  std::ifstream file(path, std::ios::binary);
  if (file) file.read(text.data(), std::ssize(text));
  if (!file.is_open() || file.bad()) {
    throw RemoteError("cannot read " + name + ": " + std::generic_category().message(errno));
  }
  text.resize(file.gcount());
  if (text.size() > kMaxPemBytes) throw RemoteError(name + " is over the limit of 1 MiB");
  if (text.find(label + "-----") == std::string::npos) {
    throw RemoteError(name + " holds no " + label + " in PEM form");
  }
  if (text.find("ENCRYPTED PRIVATE") != std::string::npos ||
      text.find(",ENCRYPTED") != std::string::npos) {
    throw RemoteError(name + " has a passphrase; remove it with `openssl pkey`");
  }
  return text;
}

// gRPC aborts the process over a header that it cannot send.
void CheckToken(const std::string& token) {
  const auto visible = [](char character) { return character > ' ' && character <= '~'; };
  if (token.size() <= kMaxTokenBytes && std::ranges::all_of(token, visible)) return;
  throw RemoteError("the token must be at most " + std::to_string(kMaxTokenBytes) +
                    " visible ASCII characters, with no space or line break");
}

}  // namespace

Dialer::Dialer(const std::string& addresses, const ConnectionOptions& options)
    : addresses_(SplitAddresses(addresses)), options_(options) {
  static const OwningProcess kFirstToDial;
  if (kFirstToDial.forked()) {
    throw RemoteError(
        "this process was forked from one that had used gRPC, which cannot work here; fork before "
        "the first room is opened, or exec");
  }
  KeepGrpcRunning();
  CheckToken(options.token);
  if (options.cert_file.empty() != options.key_file.empty()) {
    throw RemoteError("mutual TLS needs both a certificate file and its key file");
  }
  options_.tls = options.tls || !options.ca_file.empty() || !options.cert_file.empty() ||
                 !options.tls_server_name.empty();
  credentials_ =
      options_.tls
          ? grpc::SslCredentials(
                {.pem_root_certs = ReadPem(options.ca_file, "CA", "CERTIFICATE"),
                 .pem_private_key = ReadPem(options.key_file, "key", "PRIVATE KEY"),
                 .pem_cert_chain = ReadPem(options.cert_file, "certificate", "CERTIFICATE")})
          : grpc::InsecureChannelCredentials();
}

std::shared_ptr<grpc::Channel> Dialer::Connect(const std::string& address) const {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);  // A snapshot is as large as its room.
  // Otherwise channels to one address share a connection, and its reconnection back-off.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // gRPC would send even loopback audio to whatever http_proxy names.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  // We resend what is needed ourselves, and gRPC's retries would keep a second copy.
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  if (!options_.tls_server_name.empty()) {
    arguments.SetSslTargetNameOverride(options_.tls_server_name);
  }
  return grpc::CreateCustomChannel(address, credentials_, arguments);
}

void Dialer::Authorise(grpc::ClientContext& context) const {
  if (!options_.token.empty()) context.AddMetadata("authorization", "Bearer " + options_.token);
}

}  // namespace stillroom::client
