// Fields, properties and elements: reading them and assigning to them.

#pragma once

#include <optional>

#include "compiler/mog/check/context.h"

namespace mog::check {

// members.cc
// Reads a field or a property of a value that has been checked.
Operand ReadMember(Context& c, const Operand& object, const syntax::Member& node);
void AssignMember(Context& c, const syntax::Member& target, const Expr& value);
Operand ReportUnknownField(Context& c, const Type* record, const syntax::Name& name);
Operand ReportUnknownMember(Context& c, const Operand& object, const syntax::Member& node);

// indexing.cc
Operand ReadIndex(Context& c, const Operand& object, const syntax::Index& node, Want want);
void AssignIndex(Context& c, const syntax::Index& target, const Expr& value);
// An integer of any type, as an int.
Value CheckPosition(Context& c, const Expr& position);
// The one index of `node`, as an int.
Value CheckOnlyPosition(Context& c, const syntax::Index& node);
// Copies one row of an soa into a new struct.
Value LoadRow(Context& c, const Operand& columns, Value index);

}  // namespace mog::check
