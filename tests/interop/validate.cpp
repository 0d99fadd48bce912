// Validates the FIX messages on standard input with QuickFIX, and prints each that fails.
// It is C++ because QuickFIX's Python binding aborts on an invalid message.
//
// Usage: validate DICTIONARY

#include <quickfix/DataDictionary.h>
#include <quickfix/Message.h>
#include <quickfix/Parser.h>

#include <iostream>
#include <string>

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const FIX::DataDictionary dictionary{std::string(argv[1])};
  FIX::Parser parser;
  unsigned long valid = 0;
  // In pieces, because the parser moves all that is left after each message.
  for (char piece[4096]; std::cin.read(piece, sizeof piece) || std::cin.gcount();) {
    parser.addToStream(piece, std::cin.gcount());
    for (std::string text; parser.readFixMessage(text);) {
      try {
        dictionary.validate(FIX::Message(text, dictionary, true));
        ++valid;
      } catch (const FIX::Exception& error) {
        std::cout << error.what() << ": " << text.substr(0, 500) << '\n';
      }
    }
  }
  std::cout << valid << " valid\n";
}
