#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <unordered_map>

#include "ptx.h"

namespace stand_in {
namespace {

using Tokens = std::vector<std::string_view>;

Tokens split(std::string_view text, std::string_view separators) {
  Tokens tokens;
  for (std::size_t from = 0, to; (from = text.find_first_not_of(separators, from)) != text.npos; from = to) {
    to = text.find_first_of(separators, from);
    tokens.push_back(text.substr(from, to - from));
  }
  return tokens;
}

[[noreturn]] void refuse(std::string_view text) {
  std::fprintf(stderr, "The stand-in does not know the PTX: %s\n", std::string(text).c_str());
  std::abort();
}

std::int64_t readNumber(std::string_view token) { return std::atoll(token.data()); }

class Parser {
 public:
  PtxKernel parse(std::string_view text) {
    for (const char* special : {"%tid.x", "%ctaid.x", "%ctaid.y"}) findRegister(special);
    for (const std::string_view line : split(text, "\n")) readLine(line);
    for (const auto& [number, label] : branches_)
      kernel_.instructions[number].operands[0] = labels_.at(label);
    return std::move(kernel_);
  }

 private:
  int findRegister(std::string_view token) {
    const auto [known, isNew] = registers_.try_emplace(token, kernel_.registers);
    if (isNew && token[0] != '%') kernel_.literals.emplace_back(known->second, readNumber(token));
    kernel_.registers += isNew;
    return known->second;
  }

  void readLine(std::string_view line) {
    if (line.starts_with(".visible")) kernel_.argumentBytes = readNumber(split(line, "[")[1]);
    if (line.ends_with(':')) labels_[line.substr(0, line.size() - 1)] = int(kernel_.instructions.size());
    const Tokens tokens = split(line, " ,;{}]");
    if (!line.ends_with(';') || tokens[0][0] == '.') return;

    auto token = tokens.begin();
    Instruction& instruction = kernel_.instructions.emplace_back();
    if (token->starts_with('@')) instruction.guard = findRegister(token++->substr(1));
    const std::string name(*token++);
    if (name == "ret") {
      instruction.flow = Instruction::kReturn;
    } else if (name == "bra") {
      instruction.flow = Instruction::kBranch;
      branches_.emplace_back(kernel_.instructions.size() - 1, *token);
    } else {
      if (!(instruction.operation = findOperation(name))) refuse(line);
      for (int count = 0; token != tokens.end(); ++token) readOperand(instruction, count++, *token);
    }
  }

  void readOperand(Instruction& instruction, int place, std::string_view token) {
    int* const operands = instruction.operands;
    if (!token.starts_with('[')) return void(operands[place] = findRegister(token));
    const std::size_t plus = token.find('+');
    operands[place] = findRegister(token.substr(1, plus - 1));
    instruction.offset = readNumber(token.substr(plus + 1));
    std::rotate(operands, operands + place, operands + place + 1);
  }

  PtxKernel kernel_{};
  std::unordered_map<std::string_view, int> registers_, labels_;
  std::vector<std::pair<std::size_t, std::string_view>> branches_;
};

}  // namespace

PtxKernel parsePtx(const std::string& text) { return Parser().parse(text); }

}  // namespace stand_in
