//! The shapes that compilers give Brainfuck: dispatch, cells carried to an address, trips of several
//! legs, and arithmetic that branches with the pointer. Each has near misses built in.

use super::brainfuck::{Generator, at, moves, repeated};
use super::pick;

fn transfer(from: i32, to: i32) -> String {
    at(from, &format!("[-{}]", at(to - from, "+")))
}

/// Has cells 0 to 2, and the empty one before them, change places with those a stride away.
fn change_places(stride: i32) -> String {
    let transfers = match stride {
        1 => vec![(3, -1), (2, 3), (1, 2), (0, 1)],
        -1 => vec![(0, -1), (1, 0), (2, 1), (-2, 2)],
        _ => {
            let spare = stride - 1;
            let each = (0..3).flat_map(|cell| [(cell, spare), (cell + stride, cell), (spare, cell + stride)]);
            [(spare, -1)].into_iter().chain(each).collect()
        }
    };
    transfers.into_iter().map(|(from, to)| transfer(from, to)).collect()
}

impl Generator<'_> {
    pub(super) fn compiled(&mut self) -> String {
        // Clear ground, on which the guards hold; elsewhere they mostly fail.
        let start = moves(pick(self.random, &[0, 14, 14, 30]));
        start
            + &match self.random.u8(..20) {
                8..=10 => self.array_access(),
                11 | 12 => self.repeated_trips(),
                13 => self.short_scans(),
                14..=16 => self.wide_numbers(),
                17 | 18 => self.dispatch_loop(),
                19 => self.one_way_trail(),
                0 | 1 => self.dispatch(),
                2 | 3 => self.carrying_walk(),
                4 => self.indexed_access(),
                5 | 6 => self.legs(),
                _ => self.digits(),
            }
    }

    pub(super) fn rarely(&mut self, code: &str) -> String {
        if self.random.u8(..12) == 0 { code.to_owned() } else { String::new() }
    }

    /// Changes a cell in `range`, now and then.
    pub(super) fn litter(&mut self, range: std::ops::Range<i32>) -> String {
        let cell = self.random.i32(range);
        if self.random.u8(..3) == 0 { at(cell, pick(self.random, &["+", ",", "-"])) } else { String::new() }
    }

    /// Tests the cell under the pointer against case after case, with the next two for scratch.
    fn dispatch(&mut self) -> String {
        let style = self.random.u8(..5);
        let (mut code, mut closers) = (self.value() + &self.litter(1..4), String::new());
        let cases = pick(self.random, &[5, 8, 9, 13, 18, 22]);
        let step = pick(self.random, &["-", "-", "+", "--"]);
        for case in 0..cases {
            let show = at(-3, &format!("{}.", "+".repeat(case % 5 + 1)));
            let body =
                show + &self.rarely("<+>") + &self.rarely(">") + &self.rarely("<,>") + &self.rarely(">+<");
            let extra = if self.random.u8(..30) == 0 { self.additions() } else { String::new() };
            code += &match style {
                0 => format!(">>-<<[>]>+[-{body}>+]<<{step}{extra}"),
                1 => format!(">+<[>-]>[-{body}>]<<{step}{extra}"),
                2 => {
                    closers.push(']');
                    format!("[{step}>+<[>-]>[-{body}>]<<{extra}")
                }
                // A flag says that the label has been found, and the blocks run until one clears it.
                3 => {
                    let (key, jump) = ("+".repeat(case), pick(self.random, &["", ">[-]<", ">[-]<++"]));
                    let compare = format!("{key}<<<[->>>->+<<<<]>>>>[-<<<<+>>>>]<<<+>>[[-]<<->>]");
                    let block = format!(">[->+>+<<]>>[-<<+>>]<[[-]<<{body}{jump}>>]<<");
                    format!(
                        ">>+<[>-<[->>+<<]]>>[-<<+>>]<[->{compare}<]<<{}{extra}",
                        block.repeat(1 + case % 4)
                    )
                }
                _ => {
                    let key = repeated(-self.random.i32(0..14), "+", "-");
                    let frame = pick(self.random, &["", "", "", "<+>>", "<"]);
                    format!("[->+>+<<]>>[-<<+>>]<{key}>+<[[-]>-<]>[-<+>]<[-{body}{frame}]<{extra}")
                }
            };
        }
        code + if style == 2 { "[-]" } else { "" } + &closers
    }

    /// A loop over cases that set the next label, and may move to another frame. Labels mostly rise, so that it ends.
    fn dispatch_loop(&mut self) -> String {
        let count = pick(self.random, &[6, 8, 9, 13, 22]);
        let mut labels: Vec<i32> = (1..=count).collect();
        self.random.shuffle(&mut labels);
        if self.random.u8(..8) == 0 {
            labels.push(self.random.i32(0..=count));
        }
        let mut code = format!("<{}>{}[-]+[", self.value(), self.litter(1..12));
        for label in labels {
            let next = label + self.random.i32(1..4);
            let next = "+".repeat(if next > count { 0 } else { next as usize });
            // The body starts at the label's cell, and ends at that of its frame.
            let work = ["", "<+>", "<<+++>>", "<[-<+>]>", "<.>", "<,>", ">>>+<<<", "<[>+<[-]]>", "<[-]>"];
            let frame = pick(self.random, &["", "", "", ">", ">>", ">>>>", "<[-]", "<[->+<]"]);
            let mut body = format!("[-]{frame}{next}{}", pick(self.random, &work));
            body += &(self.rarely(">+<") + &self.rarely("<[>+.<[-]]>"));
            let key = "-".repeat(label as usize);
            code += &format!("[->+>+<<]>>[-<<+>>]<{key}>+<[[-]>-<]>[-<+>]<[-<{body}>]<");
        }
        // A branch may go one past the last label.
        let past_last = "-".repeat(count as usize + 1);
        code + &format!("[->+>+<<]>>[-<<+>>]<{past_last}>+<[[-]>-<]>[-<<[-]>>]<<]")
    }

    /// Carries a few cells a counted number of strides.
    fn carrying_walk(&mut self) -> String {
        let (stride, width) = (pick(self.random, &[1, 1, 1, 2, 3, 4, 5, 9, 16]), self.random.i32(1..5));
        let length = pick(self.random, &[0, 1, 3, 9, 20, 45]);
        let mut code = format!(",{}", "+".repeat(length));
        for cell in 1..width {
            code += &at(cell, &self.value());
        }
        let (style, mut pass) = (self.random.u8(..4), String::new());
        for _ in 0..if style < 2 { 1 } else { 4 } {
            code += &self.litter(width..stride * (length as i32 + 3) + width);
        }
        // What is in the way is added to, cleared, or put behind the carried cells.
        let ahead = stride.max(width);
        for cell in (0..width).rev() {
            let is_in_the_way = cell + stride >= width;
            pass += &match style {
                2 if is_in_the_way => at(cell + stride, "[-]"),
                3 if is_in_the_way => transfer(cell + stride, -1),
                _ => String::new(),
            };
            pass += &transfer(cell, cell + stride);
            if style == 3 && stride >= width {
                pass += &transfer(-1, cell);
            }
        }
        pass += &at(stride + width - 1, pick(self.random, &["", "", "+", "++"]));
        pass += &at(ahead, pick(self.random, &["", "", "", "+", "[-]+"]));
        let step = pick(self.random, &["-", "-", "-", "-", "---", "--"]);
        let back = format!("{}{}", moves(-stride), pick(self.random, &[".", ".>.<"])).repeat(4);
        format!("{code}[{pass}{}{step}].>.>.<<{back}", moves(stride))
    }

    /// Goes to an address, does something there, and comes back.
    fn indexed_access(&mut self) -> String {
        let stride = pick(self.random, &[1, 6, 7, 16, 40]);
        let (forth, back) = (moves(stride), moves(-stride));
        let mut code = format!(",{}>>,<<", "+".repeat(self.random.usize(..4)));
        for _ in 0..2 {
            code += &self.litter(-stride..5 * stride);
        }
        let mut there = at(2, pick(self.random, &["+", "[->+<]", ".", ">[-<+>]<"]));
        there += &self.rarely(&at(-stride, "+.>.>.>.<<<"));
        if stride > 1 && self.random.bool() {
            // Lays a trail on the way out, and takes it up on the way back.
            let carry = |by: i32| transfer(2, 2 + by);
            if self.random.bool() {
                there += ">>>>,[->+>>+<<<[->>+<<]>>]>[-<<]<<<<<";
            }
            there += &(self.rarely(">[>]<")
                + &self.rarely("<[<]>")
                + &self.rarely(">+<")
                + &self.rarely("[<<<+]"));
            let out = format!("[-{}{}{forth}>+<]", transfer(0, stride), carry(stride));
            code += &format!("{out}{there}>[-<{}{back}>]<", carry(-stride));
        } else {
            // Changes places with the cells ahead, and counts the way back.
            let pass = [stride, -stride].map(change_places);
            there += &(self.rarely(">+<") + &self.rarely(">-<"));
            code += &format!("[{}{forth}>+<-]{there}>[<{}{back}>-]<", pass[0], pass[1]);
        }
        code + &format!(".>.>.<<{forth}").repeat(4)
    }

    /// Takes a value over two or three trails, a unit at a time. Its counter is at cell 1.
    fn legs(&mut self) -> String {
        let (mut ground, mut out, mut home) = (String::new(), String::new(), String::new());
        for _ in 0..self.random.u8(1..4) {
            let (stride, gap) =
                (pick(self.random, &[2, 3, 3, 4, 8, -3]), pick(self.random, &[0, 0, 0, 1, 5]));
            let (forth, back) = (moves(stride), moves(-stride));
            ground += &(moves(gap) + &forth + &format!("+{forth}").repeat(self.random.usize(..5)));
            let stop = if self.random.u8(..4) == 0 { self.additions() } else { String::new() };
            let skipped = self.rarely(&forth) + &self.rarely(&forth);
            out += &format!("{stop}{}{forth}{skipped}[{forth}]", moves(gap));
            home = format!("{back}[{back}]{}{home}", moves(-gap));
        }
        let ground_home = moves(ground.matches('<').count() as i32 - ground.matches('>').count() as i32);
        let far = at(pick(self.random, &[1, 1, 1, -1, 2, 0]), "+");
        let (out, home) = match self.random.u8(..6) {
            // One way is a scan of two steps, and the other a move.
            0 => (format!("<<<<[>>]{out}"), home),
            1 => (out, format!("{home}<<[<<]>>>>")),
            _ => (out, home),
        };
        let marks = pick(self.random, &["", "<<+<<+>>>>", "<<+>>"]);
        let value = self.value();
        format!("{ground}{ground_home}{marks}>{value}[-<{out}{far}{home}>]<{out}.>.>.<<<.>{home}")
    }

    /// Arithmetic a unit at a time, with carries and tests that branch with the pointer.
    fn digits(&mut self) -> String {
        let (idiom, operands) = pick(
            self.random,
            &[
                // Adds to, and takes from, a number of three digits.
                (">>>>>>>>,[-<<<<<<+>>-<<[>]>+[-<<+>>>>-<<<<[>>]>>+[-<<<+>>>>>+]<+]>>>>]<<<<<<<<", 3),
                (">>>>>>>>,[-<<<<-<<[>]>+[->>-<<<<[>>]>>+[-<<<->>>>>+]<<<<->>>+]<<->>>>>>]<<<<<<<<", 3),
                (">>+<[<[>]>[<+>[-]+>[-]>>]<<<-<->]<", 2),
                ("---->>>>,[<<<<+>+<[>-]>[-<---->>>+<]>>-]<<<<", 1),
            ],
        );
        let mut code = String::new();
        for cell in 0..operands {
            code += &at(cell, pick(self.random, &[",", ",", "-", "--", ""]));
        }
        code + &self.litter(3..7) + idiom + ".>.>.>.<<<"
    }
}
