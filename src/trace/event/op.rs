//! What a request does to its object.

use crate::names::named;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Read,
    Write,
    /// A read and a write in one.
    Modify,
    Delete,
    Instruction,
    Other,
    /// A read that got an error or a redirect, whose size is that of the reply and not of the object.
    FailedRead,
    /// A write that happens only if the key is absent.
    Add,
    /// A write that happens only if the key is present.
    Replace,
    /// A write that keeps the value's deadline, as an append or an increment does.
    Update,
    /// A new lifetime for a value that stays as it is.
    Touch,
    /// The same as Redis has it, which counts it among its writes.
    Expire,
    /// For a processor's cache: a line of an access that goes on into the next. Its last line has the plain operation.
    ReadPart,
    WritePart,
    ModifyPart,
    InstructionPart,
}
named!(Op, "an operation": Read = "read", Write = "write", Modify = "modify", Delete = "delete", Instruction = "instruction", Other = "other",
    FailedRead = "failed read", Add = "add", Replace = "replace", Update = "update", Touch = "touch", Expire = "expire",
    ReadPart = "read", WritePart = "write", ModifyPart = "modify", InstructionPart = "instruction");

impl Op {
    /// In the order of their numbers.
    pub const ALL: [Self; 16] = {
        use Op::*;
        [
            Read,
            Write,
            Modify,
            Delete,
            Instruction,
            Other,
            FailedRead,
            Add,
            Replace,
            Update,
            Touch,
            Expire,
            ReadPart,
            WritePart,
            ModifyPart,
            InstructionPart,
        ]
    };

    pub const CHOICES: &str = "use get, set, add, replace, cas, append, incr, delete or touch";

    /// The operation that a word in a table stands for, in any letter case.
    #[inline(always)]
    pub fn of_word(text: &[u8]) -> Option<Self> {
        // One look-up serves the usual words, where a branch on which it is would often be mispredicted.
        const fn ends(word: &[u8]) -> u64 {
            let [a, b, c, ..] = *word else { return 1 };
            let [.., x, y, z] = *word else { return 1 };
            u64::from_le_bytes([a, b, c, x, y, z, if word.len() < 7 { word.len() as u8 } else { 0 }, 0])
        }
        const fn place(ends: u64) -> usize {
            (ends.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 57) as usize
        }
        static USUAL: [(u64, Op); 128] = {
            use Op::*;
            let words = [
                ("GET", Read),
                ("SET", Write),
                ("gets", Read),
                ("delete", Delete),
                ("write", Write),
                ("set", Write),
                ("read", Read),
                ("get", Read),
            ];
            let (mut table, mut index) = ([(0, Other); 128], 0);
            while index < words.len() {
                let ends = ends(words[index].0.as_bytes());
                table[place(ends)] = (ends, words[index].1);
                index += 1;
            }
            table
        };
        let (usual, op) = USUAL[place(ends(text))];
        if usual == ends(text) && usual != 0 { Some(op) } else { Self::of_any_word(text) }
    }

    fn of_any_word(text: &[u8]) -> Option<Self> {
        let mut lower = [0; 16];
        let lower = lower.get_mut(..text.len())?;
        lower.copy_from_slice(text);
        lower.make_ascii_lowercase();
        Some(match &*lower {
            b"add" | b"setnx" => Self::Add,
            b"replace" | b"cas" => Self::Replace,
            b"append" | b"prepend" | b"incr" | b"decr" => Self::Update,
            b"touch" | b"expire" => Self::Touch,
            b"r" | b"read" | b"l" | b"load" | b"mget" | [b'g', b'e', b't', ..] => Self::Read,
            b"w"
            | b"write"
            | b"s"
            | b"store"
            | b"put"
            | b"post"
            | b"patch"
            | b"update"
            | b"insert"
            | b"mset"
            | [b's', b'e', b't', ..] => Self::Write,
            b"rd" | b"ld" | b"ldr" | b"lb" | b"lh" | b"lw" => Self::Read,
            b"wr" | b"st" | b"str" | b"sb" | b"sh" | b"sw" | b"sd" => Self::Write,
            b"modify" => Self::Modify,
            b"d" | b"del" | b"delete" | b"remove" | b"unlink" => Self::Delete,
            b"instruction" => Self::Instruction,
            b"other" | b"head" | b"options" | b"connect" | b"trace" => Self::Other,
            _ => return None,
        })
    }

    /// A word that is read back as this operation, or as one that a key-value cache treats alike.
    pub fn word(self) -> &'static str {
        match self {
            Self::Add | Self::Replace | Self::Touch => self.name(),
            Self::Update => "append",
            Self::Expire => "touch",
            _ => self.class().name(),
        }
    }

    pub fn as_part(self) -> Self {
        match self.class() {
            Self::Write | Self::Delete => Self::WritePart,
            Self::Modify => Self::ModifyPart,
            Self::Instruction => Self::InstructionPart,
            _ => Self::ReadPart,
        }
    }

    /// The broad kind that `--ops`, statistics and converted traces go by.
    pub const fn class(self) -> Self {
        match self {
            Self::FailedRead | Self::ReadPart => Self::Read,
            Self::WritePart => Self::Write,
            Self::ModifyPart => Self::Modify,
            Self::InstructionPart => Self::Instruction,
            Self::Add | Self::Replace | Self::Update | Self::Expire => Self::Write,
            Self::Touch => Self::Other,
            broad => broad,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OpSet(u16);

impl OpSet {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u16::MAX >> (16 - Op::ALL.len()));
    /// The last line of a processor's access.
    pub const ACCESS_ENDS: Self = Self((1 << Op::ReadPart as u8) - 1);
    pub const READS: Self = Self::of_classes(&[Op::Read, Op::Modify]);
    /// What a key-value cache counts.
    pub const GETS: Self = Self::of_classes(&[Op::Read, Op::Modify, Op::Instruction]);
    /// The last block of a prompt: a write if it is full, and otherwise `Other`. Those before it are reads.
    pub const PROMPT_ENDS: Self = Self::of_classes(&[Op::Write, Op::Other]);
    pub const WRITES: Self = Self::of_classes(&[Op::Write, Op::Modify, Op::Delete]);
    pub const DATA: Self = Self::of_classes(&[Op::Read, Op::Write, Op::Modify]);

    const fn of_classes(classes: &[Op]) -> Self {
        let (mut set, mut pair) = (0, 0);
        while pair < Op::ALL.len() * classes.len() {
            let (op, class) = (Op::ALL[pair / classes.len()], classes[pair % classes.len()]);
            set |= ((op.class() as u8 == class as u8) as u16) << op as u8;
            pair += 1;
        }
        Self(set)
    }

    #[inline]
    pub fn has(self, op: Op) -> bool {
        self.0 >> op as u8 & 1 == 1
    }
}
