// Logs on with QuickFIX, buys 400 USD, and prints the fill.
//
// Usage: first_order SETTINGS

#include <quickfix/Application.h>
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketInitiator.h>
#include <quickfix/fix44/NewOrderSingle.h>

#include <future>
#include <iostream>
#include <string>

struct Oms : FIX::NullApplication {
  std::promise<std::string> fill;

  void onLogon(const FIX::SessionID& session) override {
    FIX44::NewOrderSingle order{FIX::ClOrdID{"first"}, FIX::Side{FIX::Side_BUY}, FIX::TransactTime{},
                                FIX::OrdType{FIX::OrdType_LIMIT}};
    order.set(FIX::Symbol{"USD"});
    order.set(FIX::OrderQty{400});
    order.set(FIX::Price{600000});
    FIX::Session::sendToTarget(order, session);
  }

  void fromApp(const FIX::Message& message, const FIX::SessionID&) noexcept override {
    if (message.isSetField(FIX::FIELD::LastQty)) {
      fill.set_value(message.getField(FIX::FIELD::LastQty) + " at " + message.getField(FIX::FIELD::LastPx));
    }
  }
};

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const FIX::SessionSettings settings{std::string(argv[1])};
  FIX::FileStoreFactory store{settings};
  Oms oms;
  auto fill = oms.fill.get_future();
  FIX::SocketInitiator initiator{oms, store, settings};
  initiator.start();
  std::cout << "filled " << fill.get() << '\n';
  initiator.stop();
}
