// Prints the nanoseconds that QuickFIX takes to parse and validate a message.
//
// Usage: quickfix_parser DICTIONARY MESSAGE COUNT

#include <quickfix/DataDictionary.h>
#include <quickfix/Message.h>

#include <chrono>
#include <iostream>
#include <string>

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  const FIX::DataDictionary dictionary{std::string(argv[1])};
  const std::string text = argv[2];
  const int count = std::stoi(argv[3]);
  // Reused, as our parser is.
  FIX::Message message;
  const auto started = std::chrono::steady_clock::now();
  for (int done = 0; done < count; ++done) {
    message.setString(text, true, &dictionary);
    dictionary.validate(message);
  }
  const std::chrono::duration<double, std::nano> elapsed = std::chrono::steady_clock::now() - started;
  std::cout << elapsed.count() / count << '\n';
}
