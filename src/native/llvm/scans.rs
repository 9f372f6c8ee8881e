//! Scans in LLVM IR: a function for each stride, which tests a few cells singly and then a window
//! at a time. The vectors are generic, so each target gets the best instructions it has.

use inkwell::IntPredicate;
use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::intrinsics::Intrinsic;
use inkwell::module::Linkage;
use inkwell::values::{BasicValue, FunctionValue, IntValue, PointerValue};

use super::functions::{Built, Generator};
use crate::backend::scan::Window;
use crate::ir::Offset;
use crate::runtime::contract::{SINGLE_STEPS, WINDOW_BYTES};

impl<'c> Generator<'_, 'c> {
    pub fn scan(&mut self, cell: Offset, stride: Offset) -> Built<()> {
        // Cold code calls a copy that is not inlined.
        let is_cold = self
            .function
            .get_enum_attribute(AttributeLoc::Function, Attribute::get_named_enum_kind_id("optnone"))
            .is_some();
        let direction = if stride < 0 { "left" } else { "right" };
        let name = format!("scan_{direction}_{}{}", stride.abs(), if is_cold { "_cold" } else { "" });
        let function =
            self.module.get_function(&name).map_or_else(|| self.define_scan(&name, stride, !is_cold), Ok)?;
        self.pointer = self.call(function, &[self.address(cell)?.into()])?.into_pointer_value();
        self.pointer = self.address(-cell)?;
        Ok(())
    }

    fn define_scan(&mut self, name: &str, stride: Offset, inline: bool) -> Built<FunctionValue<'c>> {
        let pointer_type = self.pointer.get_type();
        let function = self.module.add_function(
            name,
            pointer_type.fn_type(&[pointer_type.into()], false),
            Some(Linkage::Internal),
        );
        let kind = Attribute::get_named_enum_kind_id(if inline { "alwaysinline" } else { "noinline" });
        function.add_attribute(AttributeLoc::Function, self.llvm.create_enum_attribute(kind, 0));
        // It has no lines of its own; where it is inlined it takes those of the call.
        self.builder.unset_current_debug_location();
        let caller = (self.function, self.pointer, self.current_block()?);
        (self.function, self.pointer) = (function, function.get_params()[0].into_pointer_value());
        self.builder.position_at_end(self.new_block("entry"));

        let window = Window::new(stride, self.unit.machine.bits, WINDOW_BYTES);
        if window.is_some() {
            self.single_steps(stride)?;
        }
        let (again, first, entry) = (self.new_block("again"), self.pointer, self.current_block()?);
        self.builder.build_unconditional_branch(again)?;
        self.builder.position_at_end(again);
        let phi = self.builder.build_phi(pointer_type, "p")?;
        self.pointer = phi.as_basic_value().into_pointer_value();
        match window {
            Some(window) => self.window_step(&window)?,
            None => self.single_steps(stride)?,
        }
        phi.add_incoming(&[(&first, entry), (&self.pointer, self.current_block()?)]);
        self.builder.build_unconditional_branch(again)?;

        (self.function, self.pointer) = (caller.0, caller.1);
        self.builder.position_at_end(caller.2);
        self.attribute_to(self.line);
        Ok(function)
    }

    fn single_steps(&mut self, stride: Offset) -> Built<()> {
        for _ in 0..SINGLE_STEPS {
            let (found, onward) = (self.new_block("found"), self.new_block("onward"));
            // Most scans are short.
            self.weighted_branch(self.is_nonzero(self.load(0)?)?, [(onward, 2), (found, 3)])?;
            self.builder.position_at_end(found);
            self.builder.build_return(Some(&self.pointer))?;
            self.builder.position_at_end(onward);
            self.pointer = self.address(stride)?;
        }
        Ok(())
    }

    fn window_step(&mut self, window: &Window) -> Built<()> {
        let bits = self.window_bits(self.pointer, window, IntPredicate::EQ)?;
        let (found, onward) = (self.new_block("found"), self.new_block("onward"));
        self.builder.build_conditional_branch(self.is_nonzero(bits)?, found, onward)?;
        self.builder.position_at_end(found);
        let stop = self.step(self.llvm.i8_type(), self.pointer, self.nearest_bit(bits, window)?)?;
        self.builder.build_return(Some(&stop))?;
        self.builder.position_at_end(onward);
        self.pointer = self.address(window.advance)?;
        Ok(())
    }

    /// The window's mask, less the cells that do not compare so with zero. `first` is the nearest of them.
    pub fn window_bits(
        &self,
        first: PointerValue<'c>,
        window: &Window,
        predicate: IntPredicate,
    ) -> Built<IntValue<'c>> {
        let (builder, byte, word) = (&self.builder, self.llvm.i8_type(), self.llvm.i32_type());
        let cells = self.cell_type.vec_type(WINDOW_BYTES as u32 / self.unit.machine.bits.bytes() as u32);
        let start = self.step(byte, first, self.long(window.start.into()))?;
        let loaded = builder.build_load(cells, start, "")?;
        let _ = loaded.as_instruction_value().map(|load| load.set_alignment(1));
        let matches =
            builder.build_int_compare(predicate, loaded.into_vector_value(), cells.const_zero(), "")?;
        let bytes = builder.build_bit_cast(
            builder.build_int_s_extend(matches, cells, "")?,
            byte.vec_type(WINDOW_BYTES as u32),
            "",
        )?;
        let bytes = bytes.into_vector_value();
        let in_match =
            builder.build_int_compare(IntPredicate::SLT, bytes, bytes.get_type().const_zero(), "")?;
        let bits = builder.build_bit_cast(in_match, word, "")?.into_int_value();
        builder.build_and(bits, word.const_int(window.mask.into(), false), "")
    }

    /// The bytes from the window's nearest cell to the first of `bits` that a scan meets.
    pub fn nearest_bit(&self, bits: IntValue<'c>, window: &Window) -> Built<IntValue<'c>> {
        let (builder, word) = (&self.builder, self.llvm.i32_type());
        let count = Intrinsic::find(if window.advance > 0 { "llvm.cttz" } else { "llvm.ctlz" });
        let count = count
            .and_then(|count| count.get_declaration(self.module, &[word.into()]))
            .expect("LLVM can count zero bits");
        let mut position =
            self.call(count, &[bits.into(), self.llvm.bool_type().const_all_ones().into()])?.into_int_value();
        if window.advance < 0 {
            position = builder.build_xor(position, word.const_int(31, false), "")?;
        }
        builder.build_int_add(self.widen(position)?, self.long(window.start.into()), "")
    }
}
