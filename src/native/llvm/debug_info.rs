//! DWARF that tells a debugger the source's lines and names.

use inkwell::AddressSpace;
use inkwell::basic_block::BasicBlock;
use inkwell::context::Context;
use inkwell::debug_info::{
    AsDIScope, DICompileUnit, DIFlags, DIFlagsConstants, DILocation, DISubprogram, DIType, DWARFEmissionKind,
    DWARFSourceLanguage, DebugInfoBuilder, debug_metadata_version,
};
#[cfg(feature = "llvm18")]
use inkwell::llvm_sys::debuginfo::LLVMDIBuilderInsertDeclareAtEnd as insert_declaration;
#[cfg(not(feature = "llvm18"))]
use inkwell::llvm_sys::debuginfo::LLVMDIBuilderInsertDeclareRecordAtEnd as insert_declaration;
use inkwell::module::{FlagBehavior, Module};
use inkwell::values::{AsValueRef, FunctionValue, PointerValue};

use crate::backend::{Debugging, Member};

const DW_ATE_UNSIGNED: u32 = 0x07;
const DW_ATE_UNSIGNED_CHAR: u32 = 0x08;
const DW_OP_DEREF: i64 = 0x06;
const DW_OP_PLUS_UCONST: i64 = 0x23;

/// It is finished when it is dropped.
pub struct DebugInfo<'c> {
    llvm: &'c Context,
    builder: DebugInfoBuilder<'c>,
    unit: DICompileUnit<'c>,
    cell: DIType<'c>,
    is_optimized: bool,
}

/// What a name stands for.
#[derive(Clone, Copy)]
pub enum Shape {
    Cell,
    Pointer,
    /// Of this many rows, each of this many cells.
    Array(u64, u64),
}

/// Where it is.
#[derive(Clone, Copy)]
pub enum Location<'c> {
    At(PointerValue<'c>),
    /// This many bytes past the pointer that is stored here.
    Past(PointerValue<'c>, i64),
}

impl<'c> DebugInfo<'c> {
    pub fn new(llvm: &'c Context, module: &Module<'c>, member: &Member) -> Option<Self> {
        if member.debugging == Debugging::Nothing {
            return None;
        }
        for (flag, value) in [("Debug Info Version", debug_metadata_version()), ("Dwarf Version", 4)] {
            if module.get_flag(flag).is_none() {
                module.add_basic_value_flag(
                    flag,
                    FlagBehavior::Warning,
                    llvm.i32_type().const_int(value.into(), false),
                );
            }
        }
        let (is_optimized, folder) =
            (member.debugging == Debugging::Lines, std::env::current_dir().unwrap_or_default());
        let (builder, unit) = module.create_debug_info_builder(
            true,
            DWARFSourceLanguage::C99,
            member.source.name(),
            &folder.to_string_lossy(),
            "bfx",
            is_optimized,
            "",
            0,
            "",
            DWARFEmissionKind::Full,
            0,
            false,
            false,
            "",
            "",
        );
        let bits = member.machine.bits.count();
        let encoding = if bits == 8 { DW_ATE_UNSIGNED_CHAR } else { DW_ATE_UNSIGNED };
        let cell = builder.create_basic_type("cell", bits.into(), encoding, DIFlags::ZERO).ok()?.as_type();
        Some(Self { llvm, builder, unit, cell, is_optimized })
    }

    pub fn describe_function(&self, function: FunctionValue<'c>, line: usize) -> DISubprogram<'c> {
        let (file, name) = (self.unit.get_file(), function.get_name().to_string_lossy());
        let signature = self.builder.create_subroutine_type(file, None, &[], DIFlags::ZERO);
        let scope = self.unit.as_debug_info_scope();
        // Its first instructions are given no line, so that a breakpoint on the first line is past them.
        let (line, opening_line) = (line as u32, 0);
        let subprogram = self.builder.create_function(
            scope,
            &name,
            None,
            file,
            line,
            signature,
            true,
            true,
            opening_line,
            DIFlags::ZERO,
            self.is_optimized,
        );
        function.set_subprogram(subprogram);
        subprogram
    }

    pub fn line(&self, function: DISubprogram<'c>, line: usize) -> DILocation<'c> {
        self.builder.create_debug_location(self.llvm, line as u32, 0, function.as_debug_info_scope(), None)
    }

    #[allow(unsafe_code)]
    pub fn describe_variable(
        &self,
        function: DISubprogram<'c>,
        entry: BasicBlock<'c>,
        name: &str,
        shape: Shape,
        location: Location<'c>,
    ) {
        let kind = match shape {
            Shape::Cell => self.cell,
            Shape::Pointer => {
                self.builder.create_pointer_type("", self.cell, 64, 0, AddressSpace::default()).as_type()
            }
            Shape::Array(rows, width) => {
                let (ranges, bits) =
                    ([0..rows as i64, 0..width as i64], rows * width * self.cell.get_size_in_bits());
                self.builder
                    .create_array_type(self.cell, bits, 0, &ranges[..if width == 1 { 1 } else { 2 }])
                    .as_type()
            }
        };
        let (scope, file) = (function.as_debug_info_scope(), self.unit.get_file());
        let variable = self.builder.create_auto_variable(scope, name, file, 0, kind, true, DIFlags::ZERO, 0);
        let (storage, operations) = match location {
            Location::At(storage) => (storage, Vec::new()),
            Location::Past(storage, bytes) => (storage, vec![DW_OP_DEREF, DW_OP_PLUS_UCONST, bytes]),
        };
        let (expression, place) = (self.builder.create_expression(operations), self.line(function, 0));
        // SAFETY: all six are live objects of this module. inkwell's wrapper is avoided because from LLVM 19 on
        // it reads the record that this makes as if it were an instruction.
        unsafe {
            insert_declaration(
                self.builder.as_mut_ptr(),
                storage.as_value_ref(),
                variable.as_mut_ptr(),
                expression.as_mut_ptr(),
                place.as_mut_ptr(),
                entry.as_mut_ptr(),
            );
        }
    }
}
