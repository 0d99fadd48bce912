// The speed peer: a QuickFIX acceptor that validates each order, stores it in files, and answers
// with one ExecutionReport. It does no matching, no risk check and no fsync.
//
// Usage: quickfix_acceptor SETTINGS_FILE. It prints "ready", and stops when standard input closes.

#include <netinet/in.h>
#include <quickfix/Application.h>
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/SessionSettings.h>
#include <quickfix/ThreadedSocketAcceptor.h>
#include <quickfix/fix44/ExecutionReport.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <iostream>
#include <string>

// QuickFIX has no setting for the address to listen on, so its bind() is narrowed to loopback here.
extern "C" int bind(int socket, const sockaddr* address, socklen_t length) noexcept {
  if (address->sa_family != AF_INET) return syscall(SYS_bind, socket, address, length);
  sockaddr_in loopback = *reinterpret_cast<const sockaddr_in*>(address);
  loopback.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  return syscall(SYS_bind, socket, &loopback, sizeof loopback);
}

class Acknowledger : public FIX::NullApplication {
  unsigned long next_id_ = 1;

  void fromApp(const FIX::Message& order, const FIX::SessionID& session) noexcept override {
    using namespace FIX::FIELD;
    const std::string id = std::to_string(next_id_++);
    FIX44::ExecutionReport report;
    report.setField(OrderID, id);
    report.setField(ExecID, id);
    report.setField(LeavesQty, order.getField(OrderQty));
    for (int tag : {ExecType, OrdStatus, CumQty, AvgPx}) report.setField(tag, "0");
    for (int tag : {ClOrdID, Symbol, Side, OrderQty, OrdType, Price, TimeInForce, TransactTime}) {
      report.setField(tag, order.getField(tag));
    }
    FIX::Session::sendToTarget(report, session);
  }
};

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  FIX::SessionSettings settings(argv[1]);
  FIX::FileStoreFactory store(settings);
  Acknowledger application;
  FIX::ThreadedSocketAcceptor acceptor(application, store, settings);
  acceptor.start();
  std::cout << "ready" << std::endl;
  std::cin.get();
  acceptor.stop(true);
}
